"""The warehouse on disk. docs/warehouse.md describes the format."""

import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import duckdb

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.sql import Connection, connect, path_literal
from bbcm_pipeline.core.warehouse import results
from bbcm_pipeline.core.warehouse.catalogue import write_catalogue
from bbcm_pipeline.core.warehouse.table import Column, Table

FORMAT_VERSION = 1
_RELEASE = version("bbcm-pipeline")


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

    def lists_older_tables(self, needed: Iterable[str] = ()) -> bool:
        if (manifest := self.read_manifest()) is None:
            return False
        listed = {table["name"] for table in manifest["tables"]}
        return manifest.get("release") != _RELEASE or not listed.issuperset(needed)

    def prepare(self, tables: Sequence[Table] = (), also: Sequence[Table] = ()) -> None:
        """Bring the catalogue up to date with these tables, and with where the folder now is.

        `tables` has all the views. `also` has stored tables that are declared elsewhere.
        """
        if self._wanted(tables, also) == self.read_manifest() and self.catalogue.exists():
            return
        from filelock import FileLock  # Slow to import, and rarely needed.

        with self._scratch() as scratch, FileLock(self.root / "tmp" / "catalogue.lock"):
            manifest = self._wanted(tables, also)
            known = _tables_of(manifest)
            self._write_empty_result(scratch, [table for table in known if table.query is None])
            write_catalogue(scratch / "bbcm.duckdb", self._results, known, FORMAT_VERSION)
            (scratch / "manifest").write_text(json.dumps(manifest, indent=1), encoding="utf-8")
            results.move(scratch / "bbcm.duckdb", self.catalogue)
            results.move(scratch / "manifest", self._manifest)

    def _wanted(self, tables: Sequence[Table], also: Sequence[Table]) -> dict[str, Any]:
        manifest = self.read_manifest() or {}
        listed = manifest.get("tables", [])
        if added := [table for table in _as_json(also) if table not in listed]:
            listed = added + [t for t in listed if t["name"] not in {a["name"] for a in added}]
        if tables:
            # A stored table stays, even when its model is gone. A view goes with its file.
            names = {table.name for table in tables}
            kept = [t for t in listed if t["name"] not in names and t["query"] is None]
            listed = kept + _as_json(tables)
        return {
            "format_version": FORMAT_VERSION,
            "path": str(self.root.absolute()),
            "release": _RELEASE if tables else manifest.get("release"),
            "tables": listed,
        }

    def _write_empty_result(self, scratch: Path, tables: Sequence[Table]) -> None:
        """A view cannot be created over no files, or select a column that no file has."""
        empty = self._results / "_empty"
        empty.mkdir(parents=True, exist_ok=True)
        with connect() as con:
            for table in tables:
                con.execute(table.create)
            paths = results.write_tables(con, scratch, "", tables, "false")
            for path in [*paths, results.write_marker(con, scratch, {"": ""}, 0)]:
                target = empty / path.name
                if not target.exists() or target.read_bytes() != path.read_bytes():
                    results.move(path, target)

    def publish(self, con: Connection, rows: Mapping[str, str], tables: Sequence[Table]) -> None:
        """Replace the results of these keys, all at once. Each has the condition on its rows."""
        with self._scratch() as scratch:
            results.publish(con, self._results, scratch, rows, tables)

    def has_result(self, key: str) -> bool:
        return bool(results.published(self._results, key))

    def stored_rows(self, con: Connection, key: str, table: Table) -> list[dict[str, Any]]:
        """One table of the newest result for `key`, without the cost of opening the catalogue."""
        newest = max(results.published(self._results, key), default=None)
        if newest is None or not (path := newest / f"{table.name}.parquet").exists():
            return []
        found = con.sql(f"FROM read_parquet({path_literal(path)}, hive_partitioning = false)")
        return [dict(zip(found.columns, row, strict=True)) for row in found.fetchall()]

    @contextmanager
    def _scratch(self) -> Iterator[Path]:
        parent = self.root / "tmp"
        parent.mkdir(parents=True, exist_ok=True)
        for left_behind in parent.glob("tmp*"):
            with suppress(FileNotFoundError):
                if results.is_old(left_behind):
                    shutil.rmtree(left_behind, ignore_errors=True)
        try:
            with tempfile.TemporaryDirectory(dir=parent) as scratch:
                yield Path(scratch)
        except (
            OSError,
            duckdb.IOException,
            duckdb.TransactionException,
            duckdb.FatalException,
        ) as error:
            raise BbcmError(
                f"Cannot write to {self.root}: {error}. Check the disk's space and the folder's "
                "permissions. Earlier results are whole."
            ) from None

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


def _as_json(tables: Sequence[Table]) -> list[dict[str, Any]]:
    return list(json.loads(json.dumps([asdict(table) for table in tables])))


def _tables_of(manifest: dict[str, Any]) -> list[Table]:
    return [
        Table(t["name"], t["description"], tuple(Column(**c) for c in t["columns"]), t["query"])
        for t in manifest["tables"]
    ]
