"""The warehouse on disk. docs/warehouse.md describes the format.

A result is a folder of Parquet files that never change. One rename publishes it whole.
"""

import json
import os
import shutil
import tempfile
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from bbcm_pipeline.errors import BbcmError
from bbcm_pipeline.sql import Connection, connect, identifier, literal, path_literal
from bbcm_pipeline.warehouse.catalogue import MARKER, write_catalogue
from bbcm_pipeline.warehouse.table import Column, Table

FORMAT_VERSION = 1
# How long a replaced result stays on disk, for the queries that may still be reading it.
_GRACE_SECONDS = 3600


@dataclass(frozen=True)
class Warehouse:
    root: Path

    @property
    def catalogue(self) -> Path:
        return self.root / "bbcm.duckdb"

    @property
    def _results(self) -> Path:
        return self.root / "results"

    @property
    def _manifest(self) -> Path:
        return self.root / "warehouse.json"

    def read_manifest(self) -> dict[str, Any] | None:
        """None if there is no warehouse yet. One of a newer format is refused."""
        if not self._manifest.exists():
            return None
        try:
            manifest: dict[str, Any] = json.loads(self._manifest.read_bytes())
            is_newer = manifest["format_version"] > FORMAT_VERSION
        except (ValueError, KeyError, TypeError):
            raise BbcmError(f"{self._manifest} is damaged. Restore it from a backup.") from None
        if is_newer:
            raise BbcmError(
                f"The warehouse in {self.root} has format {manifest['format_version']}, and this "
                f"release reads up to {FORMAT_VERSION}. Upgrade bbcm-pipeline."
            )
        return manifest

    def prepare(self, tables: Sequence[Table] = ()) -> None:
        """Bring the catalogue up to date with these tables, and with where the folder now is."""
        if self._wanted(tables) == self.read_manifest() and self.catalogue.exists():
            return
        from filelock import FileLock  # Slow to import, and rarely needed.

        with self._scratch() as scratch, FileLock(self.root / "tmp" / "catalogue.lock"):
            manifest = self._wanted(tables)
            known = _tables_of(manifest)
            self._write_empty_result(scratch, [table for table in known if table.query is None])
            write_catalogue(scratch / "bbcm.duckdb", self._results, known, FORMAT_VERSION)
            (scratch / "manifest").write_text(json.dumps(manifest, indent=1), encoding="utf-8")
            _move(scratch / "bbcm.duckdb", self.catalogue)
            _move(scratch / "manifest", self._manifest)

    def _wanted(self, tables: Sequence[Table]) -> dict[str, Any]:
        listed = (self.read_manifest() or {}).get("tables", [])
        if tables:
            # A stored table stays, even when its model is gone. A view goes with its file.
            names = {table.name for table in tables}
            kept = [t for t in listed if t["name"] not in names and t["query"] is None]
            listed = kept + json.loads(json.dumps([asdict(table) for table in tables]))
        return {
            "format_version": FORMAT_VERSION,
            "path": str(self.root.absolute()),
            "tables": listed,
        }

    def _write_empty_result(self, scratch: Path, tables: Sequence[Table]) -> None:
        """A view cannot be created over no files, or select a column that no file has."""
        empty = self._results / "_empty"
        empty.mkdir(parents=True, exist_ok=True)
        with connect() as con:
            for table in tables:
                con.execute(table.create)
            for path in _write_result(con, scratch, "", "", tables, "false"):
                target = empty / path.name
                if not target.exists() or target.read_bytes() != path.read_bytes():
                    _move(path, target)

    def publish(self, con: Connection, key: str, tables: Sequence[Table], where: str) -> None:
        """Make these tables' rows the result for `key`, in place of any earlier one."""
        earlier = sorted(self._results.glob(f"{key}.*"))
        number = int(earlier[-1].name.split(".")[-2]) + 1 if earlier else 1
        result_id = f"{key}.{number:06d}.{uuid.uuid4().hex[:12]}"
        with self._scratch() as scratch:
            folder = scratch / result_id
            folder.mkdir()
            for path in _write_result(con, folder, key, result_id, tables, where):
                _flush(path)
            folder.rename(self._results / result_id)
            for replaced, successor in pairwise(earlier):
                with suppress(FileNotFoundError):
                    if _is_old(successor):
                        replaced.rename(scratch / replaced.name)

    def stored_rows(self, con: Connection, key: str, table: Table) -> list[tuple[Any, ...]]:
        """One table of the newest result for `key`, without the cost of opening the catalogue."""
        newest = max(self._results.glob(f"{key}.*"), default=None)
        if newest is None or not (path := newest / f"{table.name}.parquet").exists():
            return []
        source = f"read_parquet({path_literal(path)}, hive_partitioning = false)"
        return con.sql(f"SELECT {table.casts} FROM {source}").fetchall()

    @contextmanager
    def _scratch(self) -> Iterator[Path]:
        parent = self.root / "tmp"
        parent.mkdir(parents=True, exist_ok=True)
        for left_behind in parent.glob("tmp*"):
            with suppress(FileNotFoundError):
                if _is_old(left_behind):
                    shutil.rmtree(left_behind, ignore_errors=True)
        with tempfile.TemporaryDirectory(dir=parent) as scratch:
            yield Path(scratch)

    @contextmanager
    def reader(self) -> Iterator[Connection]:
        """A connection that can read the results and change nothing."""
        if self.read_manifest() is None:
            raise BbcmError(
                f"There are no results in {self.root} yet. Run `bbcm run DAY` or `bbcm demo`."
            )
        self.prepare()
        with tempfile.TemporaryDirectory() as scratch:
            # A copy, because a client that has the catalogue open for writing locks it.
            copy = Path(shutil.copy(self.catalogue, scratch))
            with connect(copy, read_only=True) as con:
                yield con


def _write_result(
    con: Connection, folder: Path, key: str, result_id: str, tables: Sequence[Table], where: str
) -> list[Path]:
    stamp = f"{literal(result_id)} AS _result_id"
    queries = {MARKER: f"SELECT {literal(key)} AS _result_key, {stamp}"}
    for table in tables:
        queries[table.name] = (
            f"SELECT {table.casts}, {stamp} FROM {identifier(table.name)} WHERE {where}"
        )
    paths = [folder / f"{name}.parquet" for name in queries]
    for path, query in zip(paths, queries.values(), strict=True):
        con.execute(f"COPY ({query}) TO {literal(path)} (FORMAT parquet, COMPRESSION zstd)")
    return paths


def _tables_of(manifest: dict[str, Any]) -> list[Table]:
    return [
        Table(t["name"], t["description"], tuple(Column(**c) for c in t["columns"]), t["query"])
        for t in manifest["tables"]
    ]


def _is_old(path: Path) -> bool:
    return time.time() - path.stat().st_mtime > _GRACE_SECONDS


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _move(source: Path, target: Path) -> None:
    _flush(source)
    source.replace(target)
