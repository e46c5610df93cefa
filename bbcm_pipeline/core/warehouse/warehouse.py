"""The warehouse's manifest and catalogue. docs/guides/backup.md describes the format."""

import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.sql import Connection, connect
from bbcm_pipeline.core.warehouse.catalogue import write_catalogue
from bbcm_pipeline.core.warehouse.layout import CannotWrite, Layout
from bbcm_pipeline.core.warehouse.migration import migrate
from bbcm_pipeline.core.warehouse.table import Column, Kept, Table
from bbcm_pipeline.core.warehouse.views import Views
from bbcm_pipeline.core.whole_files import flush, write_whole

FORMAT_VERSION = 2
_RELEASE = version("bbcm-pipeline")
_LAST_OF_FORMAT_1 = "0.2.0"
_LEFT_OUT = "views_left_out"
# On Windows, a client that has the catalogue open keeps it from being replaced.
_IS_BEHIND = "catalogue_is_behind"
# The tables whose stored drafts may lack columns that a later release added.
_GROWN = "grown_drafts"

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
        if manifest["format_version"] > 1 and _IS_BEHIND not in manifest:
            raise BbcmError(
                f"The warehouse in {self.root} was written by no release of bbcm-pipeline. "
                "Move it away, and run its days again."
            )
        return manifest

    @property
    def is_format_1(self) -> bool:
        return (self.read_manifest() or {}).get("format_version") == 1

    def lists_older_tables(self, needed: Iterable[str] = ()) -> bool:
        if (manifest := self.read_manifest()) is None:
            return False
        listed = {table["name"] for table in manifest["tables"] if not table.get("schema")}
        enough = {_RELEASE, _LAST_OF_FORMAT_1} if manifest["format_version"] == 1 else {_RELEASE}
        return manifest.get("release") not in enough or not listed.issuperset(needed)

    def prepare(self, tables: Sequence[Table] = (), also: Sequence[Table] = ()) -> Manifest:
        """Before writing: list these tables. Only `tables`, which has all the views, migrates.

        `also` has stored tables that are declared elsewhere.
        """
        if not tables and self.is_format_1:
            raise BbcmError(f"{self.root} has format 1. Run `bbcm run DAY` to migrate it.")
        manifest = self._update(tables, also, FORMAT_VERSION)
        # A client that still has the old catalogue open must fail, not show old results.
        with suppress(OSError):
            self.format_1.rename(self.root / "format-1")
        return manifest

    def refresh(self, tables: Sequence[Table] = ()) -> bool:
        """Before reading: follow a move of the folder, and list these tables. The format stays.

        Returns whether the catalogue is up to date. In a read-only folder it need not be.
        """
        if (manifest := self.read_manifest()) is None:
            return False
        try:
            to = manifest["format_version"]
            return not self._update(_as_read(manifest, tables), (), to).get(_IS_BEHIND)
        except CannotWrite:
            return False

    @contextmanager
    def reader(self, tables: Sequence[Table] = ()) -> Iterator[Connection]:
        """A connection that can read the results and change nothing."""
        if (manifest := self.read_manifest()) is None:
            raise BbcmError(
                f"There are no results in {self.root} yet. Run `bbcm run DAY` or `bbcm demo`."
            )
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            # Its own, because a client that has the catalogue open for writing locks it.
            own = Path(folder) / self.catalogue.name
            if not (self.refresh(tables) and _copied(self.catalogue, own)):
                to = manifest["format_version"]
                wanted = self._wanted(manifest, _as_read(manifest, tables), (), to)
                listed = list(_tables_of(wanted).values())
                write_catalogue(own, self._views(wanted, Path(folder)), listed, to)
            with connect(own, read_only=True) as con:
                yield con

    def _views(self, manifest: Manifest, spare: Path | None = None) -> Views:
        snapshots = self.format_1 if manifest["format_version"] == 1 else self.snapshots
        return Views(self, snapshots, spare, manifest.get(_GROWN, ()))

    def _update(self, tables: Sequence[Table], also: Sequence[Table], to: int) -> Manifest:
        def is_current(now: Manifest) -> bool:
            is_written = self.catalogue.exists() and not now.get(_IS_BEHIND)
            return is_written and self._wanted(now, tables, also, to) == now

        if is_current(now := self.read_manifest() or {}):
            return now
        with self.locked("catalogue") as scratch:
            now = self.read_manifest() or {}
            if now.get("format_version", 0) > to or is_current(now):
                # Another process has done it meanwhile.
                return now
            wanted = self._wanted(now, tables, also, to)
            before, after = _tables_of(now), _tables_of(wanted)
            if now and now["format_version"] < to:
                after = migrate(self, scratch, before, after)
                wanted["tables"] = list(map(_as_json, after.values()))
            self._drop_outdated_drafts(before, after)
            draft = scratch / self.catalogue.name
            wanted[_LEFT_OUT] = write_catalogue(
                draft, self._views(wanted), list(after.values()), to
            )
            flush(draft)
            try:
                draft.replace(self.catalogue)
                wanted[_IS_BEHIND] = False
            except PermissionError:
                wanted[_IS_BEHIND] = True
            write_whole(self._manifest, json.dumps(wanted, indent=1).encode())
        return wanted

    def _drop_outdated_drafts(
        self, before: Mapping[str, Table], after: Mapping[str, Table]
    ) -> None:
        """No step would take a draft with other columns, and no view could show it."""
        for key, table in after.items():
            if table.kept is Kept.DRAFT and not _typed(before.get(key, table)) <= _typed(table):
                for path in self.folder_of(table).glob("[!_.]*.parquet"):
                    path.unlink()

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
        is_same_format, before = now.get("format_version") == to, _tables_of(now)
        drafts = (table for table in (*also, *tables) if table.kept is Kept.DRAFT)
        if grown := {t.key for t in drafts if _typed(before.get(t.key, t)) < _typed(t)}:
            now = now | {_GROWN: sorted(grown.union(now.get(_GROWN, ())))}
        return (
            now
            | same
            | {
                "release": _RELEASE if tables else now.get("release") if is_same_format else None,
                "tables": sorted(listed.values(), key=lambda table: table["query"] is not None),
            }
        )


def views_left_out(manifest: Manifest) -> dict[str, str]:
    """Why, by their keys."""
    return dict(manifest.get(_LEFT_OUT, {}))


def warnings_of(manifest: Manifest) -> list[str]:
    if not manifest.get(_IS_BEHIND):
        return []
    return [
        "bbcm.duckdb is open in another program, which may therefore lack new tables or columns. "
        "Close it there, and run any bbcm command."
    ]


def _copied(source: Path, target: Path) -> bool:
    with suppress(PermissionError):
        return bool(shutil.copyfile(source, target))
    return False


def _as_read(manifest: Manifest, tables: Sequence[Table]) -> Sequence[Table]:
    """Format 1 has only snapshots, and its statements are views."""
    if manifest["format_version"] > 1:
        return tables
    old = _tables_of(manifest)
    return [
        old[table.key]
        if table.with_results
        else replace(table, kept=Kept.LATEST, follows_result=False)
        for table in tables
        if table.kept is not Kept.DRAFT and not table.schema
        if table.key in old or not table.with_results
    ]


def _typed(table: Table) -> set[tuple[str, str]]:
    return {(column.name, column.type) for column in table.columns}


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
