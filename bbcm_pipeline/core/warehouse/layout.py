"""Where things are in the warehouse, and how it is written to."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.warehouse.table import Table

# Each result's folder has this file beside its tables. It is what publishes them.
MARKER = "_result.parquet"
# A view cannot be created over no files, or select a column that no file has.
EMPTY = "_empty"
# How long a replaced file stays on disk, for the queries that may still be reading it.
_GRACE_SECONDS = 3600
_DISK_ERRORS = OSError, duckdb.IOException, duckdb.TransactionException, duckdb.FatalException


@dataclass(frozen=True)
class Layout:
    root: Path

    @property
    def catalogue(self) -> Path:
        return self.root / "bbcm.duckdb"

    @property
    def results(self) -> Path:
        return self.root / "results"

    def folder_of(self, table: Table) -> Path:
        """For a table that has a file for each partition."""
        return self.root / table.kept / ".".join(filter(None, (table.schema, table.name)))

    def published(self, key: str) -> list[Path]:
        """The folders of a key's results, the oldest first."""
        return sorted(marker.parent for marker in self.results.glob(f"{key}.*/{MARKER}"))

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            yield
        except _DISK_ERRORS as error:
            raise BbcmError(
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
            with tempfile.TemporaryDirectory(dir=parent) as scratch:
                yield Path(scratch)

    @contextmanager
    def locked(self, name: str) -> Iterator[Path]:
        """A scratch folder, while no other process holds this lock."""
        from filelock import FileLock  # Slow to import, and no query needs it.

        with self.scratch() as scratch, FileLock(self.root / "tmp" / f"{name}.lock"):
            yield scratch


def is_old(path: Path) -> bool:
    return time.time() - path.stat().st_mtime > _GRACE_SECONDS
