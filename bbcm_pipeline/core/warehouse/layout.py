"""Where things are in the warehouse, and how it is written to."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb
from filelock import FileLock

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.warehouse.table import Table

# A view cannot be created over no files, so each has one without rows.
EMPTY = "_empty"
RESTORE = "Restore it from a backup."
_DISK_ERRORS = OSError, duckdb.IOException, duckdb.TransactionException, duckdb.FatalException


class CannotWrite(BbcmError):
    """The disk is full, or the folder is read-only."""


class Damaged(BbcmError):
    """A file is not as it was stored. The message names it."""


@dataclass(unsafe_hash=True)
class Layout:
    root: Path

    def __post_init__(self) -> None:
        self.catalogue, self.manifest = self.root / "bbcm.duckdb", self.root / "warehouse.json"
        self.store = self.root / "store"

    def ledger_file(self, name: str) -> Path:
        return self.store / "ledger" / f"{name}.csv"

    def entries_of(self, ledger: str) -> Path:
        return self.store / "tables" / ledger

    def drafts_of(self, table: Table) -> Path:
        return self.root / "drafts" / table.sql_name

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
    def locked(self) -> Iterator[Path]:
        """A scratch folder, while no other process changes anything but drafts."""
        scratch = self.root / "tmp" / "work"
        with self.writing(), FileLock(scratch.with_name("ledger.lock")):
            shutil.rmtree(scratch, ignore_errors=True)
            scratch.mkdir()
            try:
                yield scratch
            finally:
                shutil.rmtree(scratch, ignore_errors=True)
