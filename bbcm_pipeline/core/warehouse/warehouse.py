"""The warehouse's manifest and catalogue. docs/warehouse.md describes the format."""

import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.sql import Connection, connect
from bbcm_pipeline.core.warehouse import migration
from bbcm_pipeline.core.warehouse.catalogue import write_catalogue
from bbcm_pipeline.core.warehouse.layout import Layout
from bbcm_pipeline.core.warehouse.table import Column, Kept, Table
from bbcm_pipeline.core.whole_files import write_whole

FORMAT_VERSION = 2
_RELEASE = version("bbcm-pipeline")
_LAST_OF_FORMAT_1 = "0.2.0"
_LEFT_OUT = "views_left_out"

Manifest = dict[str, Any]


class Warehouse(Layout):
    @property
    def _manifest(self) -> Path:
        return self.root / "warehouse.json"

    def read_manifest(self) -> Manifest | None:
        """None if there is no warehouse yet. One of a newer format is refused."""
        if not self._manifest.exists():
            return None
        try:
            manifest: Manifest = json.loads(self._manifest.read_bytes())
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
        listed = {table["name"] for table in manifest["tables"] if not table.get("schema")}
        enough = {_RELEASE, _LAST_OF_FORMAT_1} if manifest["format_version"] == 1 else {_RELEASE}
        return manifest.get("release") not in enough or not listed.issuperset(needed)

    def prepare(self, tables: Sequence[Table] = (), also: Sequence[Table] = ()) -> dict[str, str]:
        """Before writing: migrate, and list these tables. Returns why any view is left out.

        `tables` has all the views. `also` has stored tables that are declared elsewhere.
        """
        return self._update(tables, also, FORMAT_VERSION)

    def refresh(self, tables: Sequence[Table] = ()) -> None:
        """Before reading: follow a move of the folder, and list these tables. The format stays."""
        if manifest := self.read_manifest():
            if manifest["format_version"] == 1:
                tables = [
                    replace(table, kept=Kept.LATEST, follows_result=False)
                    for table in tables
                    if table.kept is not Kept.DRAFT and not table.schema
                ]
            self._update(tables, (), manifest["format_version"])

    def _update(self, tables: Sequence[Table], also: Sequence[Table], to: int) -> dict[str, str]:
        now = self.read_manifest() or {}
        if self._wanted(now, tables, also, to) == now and self.catalogue.exists():
            return dict(now.get(_LEFT_OUT, {}))
        with self.locked("catalogue") as scratch:
            now = self.read_manifest() or {}
            if now.get("format_version", 0) > to:
                # Another process has migrated it meanwhile.
                return {}
            wanted = self._wanted(now, tables, also, to)
            if now and now["format_version"] < to:
                migration.number_versions(self, scratch)
            before, after = (_tables_of(manifest) for manifest in (now, wanted))
            for key, table in after.items():
                if table.kept is Kept.BUILT and key in before and before[key].is_in_results:
                    migration.move_out_of_results(self, scratch, before[key], table)
            left_out = write_catalogue(self, scratch, list(after.values()), to)
            wanted[_LEFT_OUT] = left_out
            write_whole(self._manifest, json.dumps(wanted, indent=1).encode())
        return left_out

    def _wanted(
        self, now: Manifest, tables: Sequence[Table], also: Sequence[Table], to: int
    ) -> Manifest:
        same = {"format_version": to, "path": str(self.root.absolute())}
        if now.get("format_version") == to and not (tables or also):
            return now | same
        # A stored table stays, even when its model is gone. A view goes with its file.
        listed = {
            (table.get("schema", ""), table["name"]): table
            for table in now.get("tables", [])
            if table["query"] is None or not tables
        }
        for table in (*also, *tables):
            if table.query:
                listed.pop((table.schema, table.name), None)
            # A broken model has no columns.
            if table.columns:
                listed[table.schema, table.name] = _as_json(table)
        is_same_format = now.get("format_version") == to
        return (
            now
            | same
            | {
                "release": _RELEASE if tables else now.get("release") if is_same_format else None,
                "tables": sorted(listed.values(), key=lambda table: table["query"] is not None),
            }
        )

    @contextmanager
    def reader(self) -> Iterator[Connection]:
        """A connection that can read the results and change nothing."""
        if self.read_manifest() is None:
            raise BbcmError(
                f"There are no results in {self.root} yet. Run `bbcm run DAY` or `bbcm demo`."
            )
        self.refresh()
        with tempfile.TemporaryDirectory() as scratch:
            # A copy, because a client that has the catalogue open for writing locks it.
            copy = Path(shutil.copy(self.catalogue, scratch))
            with connect(copy, read_only=True) as con:
                yield con


def _as_json(table: Table) -> dict[str, Any]:
    return vars(table) | {"columns": list(map(vars, table.columns))}


def _tables_of(manifest: Manifest) -> dict[str, Table]:
    tables = (
        Table(
            **listed
            | {
                "columns": tuple(Column(**column) for column in listed["columns"]),
                "kept": Kept(listed.get("kept", Kept.LATEST)),
            }
        )
        for listed in manifest.get("tables", [])
    )
    return {table.key: table for table in tables}
