"""Where things are in the warehouse, and how it is written to."""

import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb
from filelock import FileLock

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.warehouse.table import Kept, Table

# Each snapshot's folder has this file beside its tables. It is what publishes them.
MARKER = "_result.parquet"
# A view cannot be created over no files, or select a column that no file has.
EMPTY = "_empty"
# How long a replaced file stays on disk, for the queries that may still be reading it.
_GRACE_SECONDS = 3600
_DISK_ERRORS = OSError, duckdb.IOException, duckdb.TransactionException, duckdb.FatalException


class CannotWrite(BbcmError):
    """The disk is full, or the folder is read-only."""


@dataclass(frozen=True)
class Layout:
    root: Path

    @property
    def catalogue(self) -> Path:
        return self.root / "bbcm.duckdb"

    @property
    def snapshots(self) -> Path:
        return self.root / "snapshots"

    @property
    def format_1(self) -> Path:
        """That format kept every result as a snapshot, here."""
        return self.root / "results"

    def ledger(self, name: str) -> Path:
        return self.root / "ledger" / name

    def folder_of(self, table: Table) -> Path:
        """For a table that is not kept in snapshots."""
        return self.root / ("drafts" if table.kept is Kept.DRAFT else "tables") / table.sql_name

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            yield
        except _DISK_ERRORS as error:
            raise CannotWrite(
                f"Cannot write to {self.root}: {error}. Check the disk's space and the folder's "
                "permissions. Earlier results are whole."
            ) from None

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        parent = self.root / "tmp"
        with self.writing():
            parent.mkdir(parents=True, exist_ok=True)
            for left_behind in parent.glob("tmp*"):
                with suppress(FileNotFoundError):
                    if is_old(left_behind):
                        shutil.rmtree(left_behind, ignore_errors=True)
            # On Windows, `mkdtemp` would keep other users from the files that are made in it.
            (scratch := parent / f"tmp{uuid.uuid4().hex[:12]}").mkdir()
            try:
                yield scratch
            finally:
                shutil.rmtree(scratch, ignore_errors=True)

    @contextmanager
    def locked(self, name: str) -> Iterator[Path]:
        """A scratch folder, while no other process holds this lock."""
        with self.scratch() as scratch, FileLock(self.root / "tmp" / f"{name}.lock"):
            yield scratch


def is_old(path: Path) -> bool:
    return time.time() - path.stat().st_mtime > _GRACE_SECONDS
