"""Where one partition's tables are kept: in memory alone, or in the warehouse as well."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.steps.provenance import Origin, Provenance, Stored
from bbcm_pipeline.core.steps.step import Partition, Pipeline
from bbcm_pipeline.core.warehouse.ledger import LOCK, Entry, Ledger, NewEntry
from bbcm_pipeline.core.warehouse.rows import (
    Rows,
    Tables,
    as_parquet,
    conformed,
    data_version,
    read_parquet,
)
from bbcm_pipeline.core.warehouse.table import RESULT_ENTRY, RESULTS_LEDGER, Kept, Table
from bbcm_pipeline.core.warehouse.versions import Standing, build_key
from bbcm_pipeline.core.warehouse.visibility import wait_until
from bbcm_pipeline.core.warehouse.warehouse import Manifest, Warehouse, views_left_out, warnings_of
from bbcm_pipeline.core.whole_files import write_whole

PUBLISHED = "the published result"
# It gets what stands, and gives the tables of the next version, or None to leave it at that.
NextVersion = Callable[[Standing], Tables | None]
_UNREADABLE = FileNotFoundError, pa.ArrowException, ValueError, KeyError, TypeError


class Store:
    """In memory. It publishes nothing."""

    def __init__(self) -> None:
        self.held: dict[str, Stored] = {}

    def find(self, table: Table) -> Stored | None:
        return self.held.get(table.key)

    def put(self, stored: Stored) -> None:
        self.held[stored.table.key] = stored

    def results(self) -> dict[str, Entry]:
        """The current result of each auction that has one, by its schema."""
        return {}

    def publish(self, schema: str, next_version: NextVersion) -> tuple[Entry, bool]:
        """Returns the version that is then current, and whether it is new."""
        raise BbcmError("A result is published only to a warehouse.")

    def warnings(self) -> list[str]:
        return []

    def settle(self) -> None:
        """Wait the moment that it takes until queries see what was published."""


class WarehouseStore(Store):
    """What it has read or written stays in memory, so no other run's draft slips into this one."""

    def __init__(self, warehouse: Warehouse, pipeline: Pipeline, partition: Partition) -> None:
        super().__init__()
        self._warehouse, self._pipeline, self._partition = warehouse, pipeline, partition
        self._standing = self._look()
        self._visible_from = 0.0

    def _look(self) -> Standing:
        return Standing(self._warehouse, self._partition.name, self._partition.results)

    @cached_property
    def _ready(self) -> Manifest:
        """Asking for it makes the warehouse ready for writing."""
        tables = self._pipeline.tables
        has_views = any(table.query for table in tables)
        return self._warehouse.prepare(*((tables, ()) if has_views else ((), tables)))

    def warnings(self) -> list[str]:
        return warnings_of(self._ready)

    def find(self, table: Table) -> Stored | None:
        if table.key not in self.held and table.query is None:
            read = {Kept.DRAFT: self._draft, Kept.BUILT: self._built}.get(table.kept)
            if stored := (read or self._published)(table):
                self.held[table.key] = stored
        return self.held.get(table.key)

    def put(self, stored: Stored) -> None:
        table = stored.table
        if problem := views_left_out(self._ready).get(table.key):
            raise BbcmError(f"The view {table.name} cannot be stored: {problem}")
        if table.query is None and table.kept is Kept.BUILT:
            self._add_build(stored)
        elif table.query is None and table.kept is Kept.DRAFT:
            found = self.find(table)
            is_same = found and found.provenance == stored.provenance
            if not (found and is_same and found.rows.equals(stored.rows)):
                self._write_draft(stored)
        super().put(stored)

    def _path(self, table: Table) -> Path:
        return self._warehouse.folder_of(table) / f"{self._partition.name}.parquet"

    def _write_draft(self, stored: Stored) -> None:
        content = as_parquet(stored.rows, stored.provenance.as_json())
        with self._warehouse.writing():
            (path := self._path(stored.table)).parent.mkdir(parents=True, exist_ok=True)
            write_whole(path, content, durable=False)

    def _draft(self, table: Table) -> Stored | None:
        # A file that is damaged, or has other columns, is as good as none: it is made again.
        with suppress(*_UNREADABLE):
            rows, note = read_parquet(self._path(table))
            if rows.column_names == table.column_names:
                return Stored(table, conformed(table, rows), Provenance.from_json(note))
        return None

    def _add_build(self, stored: Stored) -> None:
        table, origin = stored.table, stored.provenance.origin
        # No step reuses a build, and none reads where a publication's record came from.
        kept = Origin({} if table.schema else origin.lineage)
        note = Provenance(stored.provenance.data_version, origin=kept).as_json()
        with self._warehouse.locked(LOCK) as scratch:
            standing = self._look()
            last = standing.built(table)
            if table.with_results:
                # A publication since has stored the rows that go with its own result.
                is_outdated = origin.lineage.get(PUBLISHED) != _ids(standing.results.values())
                rows = _rows_of_build(table, last) if last else None
                if is_outdated or (rows is not None and rows.equals(stored.rows)):
                    return
            elif last and last.note == note and _rows_of_build(table, last) is not None:
                return
            new = NewEntry.of(build_key(self._partition.name, table), {table: stored.rows}, 0, note)
            self._visible_from = Ledger(self._warehouse, table.ledger).add(scratch, [new])

    def _built(self, table: Table) -> Stored | None:
        results = self.results()
        if not (entry := self._standing.built(table)):
            return None
        if (rows := _rows_of_build(table, entry)) is None:
            return None
        if table.follows_result:
            current = pa.array([result.id for result in results.values()], pa.int64())
            rows = rows.filter(pc.is_in(rows[RESULT_ENTRY.name], current))
        # What a publication or the migration has stored has no note.
        known = Provenance.from_json(entry.note) if entry.note else Provenance(data_version(rows))
        return Stored(table, rows, known)

    def _published(self, table: Table) -> Stored | None:
        if not (found := list(self.results().values())):
            return None
        rows = pa.concat_tables(result.rows(table) for result in found)
        origin = Origin({PUBLISHED: _ids(found)})
        return Stored(table, rows, Provenance(data_version(rows), origin=origin))

    def results(self) -> dict[str, Entry]:
        if "_ready" not in vars(self) and self._warehouse.read_manifest():
            # That migrates format 1, which has no ledger.
            _ = self._ready
        return self._standing.results

    def publish(self, schema: str, next_version: NextVersion) -> tuple[Entry, bool]:
        _ = self._ready
        self.held = {k: s for k, s in self.held.items() if s.table.ledger != RESULTS_LEDGER}
        with self._warehouse.locked(LOCK) as scratch:
            standing = self._look()
            if (tables := next_version(standing)) is not None:
                earlier = standing.results.get(schema)
                own = {table: rows for table, rows in tables.items() if not table.with_results}
                key, version = (
                    self._partition.results[schema],
                    earlier.version + 1 if earlier else 1,
                )
                entries = [NewEntry.of(key, own, version)] + [
                    NewEntry.of(build_key(self._partition.name, table), {table: rows})
                    for table, rows in tables.items()
                    if table.with_results
                ]
                self._visible_from = Ledger(self._warehouse, RESULTS_LEDGER).add(scratch, entries)
            self._standing = self._look()
            return self._standing.results[schema], tables is not None

    def settle(self) -> None:
        wait_until(self._visible_from)


def _ids(results: Iterable[Entry]) -> str:
    return " ".join(str(result.id) for result in results)


def _rows_of_build(table: Table, entry: Entry) -> Rows | None:
    """None if its model had other columns then. A publication leaves a model's own ones empty."""
    with suppress(*_UNREADABLE):
        rows = entry.stored_rows(table)
        names = [column.name for column in table.stored_columns]
        if rows is None or table.with_results or rows.column_names == names:
            return entry.rows(table) if rows is None else conformed(table, rows)
    return None
