"""Where one partition's tables are kept: in memory alone, or in the warehouse as well."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.steps.provenance import Origin, Provenance, Stored
from bbcm_pipeline.core.steps.step import Partition, Pipeline
from bbcm_pipeline.core.warehouse.drafts import UNSEALED, draft_content, sealed
from bbcm_pipeline.core.warehouse.entries import BUILD, Entry
from bbcm_pipeline.core.warehouse.layout import Damaged
from bbcm_pipeline.core.warehouse.ledger import Ledger, Standing
from bbcm_pipeline.core.warehouse.manifest import Manifest
from bbcm_pipeline.core.warehouse.new_entry import NewEntry
from bbcm_pipeline.core.warehouse.rows import (
    Rows,
    Tables,
    as_parquet,
    conformed,
    data_version,
    from_parquet,
)
from bbcm_pipeline.core.warehouse.table import (
    RESULT_ENTRY,
    RESULTS_LEDGER,
    AddedColumn,
    Kept,
    Table,
)
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from bbcm_pipeline.core.warehouse.writer import wait_until
from bbcm_pipeline.core.whole_files import write_whole

PUBLISHED = "the published result"
# It gets what stands, and gives the tables of the next version, or None to leave it at that.
NextVersion = Callable[[Standing], Tables | None]
_PROVENANCE = b"bbcm"
_UNREADABLE = FileNotFoundError, Damaged, pa.ArrowException, ValueError, KeyError, TypeError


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
        self._visible_from = 0.0

    def _in(self, ledger: Ledger) -> Standing:
        return Standing(ledger, self._partition.name, self._partition.auctions)

    @cached_property
    def _standing(self) -> Standing:
        return self._in(self._warehouse.ledger([self._partition.name]))

    @cached_property
    def _ready(self) -> Manifest:
        """Asking for it makes the warehouse ready for writing."""
        return self._warehouse.prepare(self._pipeline.tables)

    def warnings(self) -> list[str]:
        return self._warehouse.warnings()

    def find(self, table: Table) -> Stored | None:
        if table.key not in self.held and table.query is None:
            read = {Kept.DRAFT: self._draft, Kept.BUILT: self._built}.get(table.kept)
            if stored := (read or self._published)(table):
                self.held[table.key] = stored
        return self.held.get(table.key)

    def put(self, stored: Stored) -> None:
        table = stored.table
        if problem := self._ready.views_left_out.get(table.key):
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
        return self._warehouse.drafts_of(table) / f"{self._partition.name}.parquet"

    def _write_draft(self, stored: Stored) -> None:
        notes = {_PROVENANCE: stored.provenance.as_json().encode(), b"hash": UNSEALED}
        content = sealed(as_parquet(stored.rows, notes))
        with self._warehouse.writing():
            (path := self._path(stored.table)).parent.mkdir(parents=True, exist_ok=True)
            write_whole(path, content, durable=False)

    def _draft(self, table: Table) -> Stored | None:
        # A file that is damaged, or has other columns, is as good as none: it is made again.
        with suppress(*_UNREADABLE):
            rows = from_parquet(content := draft_content(self._path(table)))
            note = pq.read_metadata(pa.BufferReader(content)).metadata[_PROVENANCE]
            if rows.column_names == table.column_names:
                return Stored(table, conformed(table, rows), Provenance.from_json(note))
        return None

    def _add_build(self, stored: Stored) -> None:
        table, origin = stored.table, stored.provenance.origin
        # No step reuses a build, and none reads where a publication's record came from.
        kept = Origin({} if table.schema else origin.lineage)
        note = Provenance(stored.provenance.data_version, origin=kept).as_json()
        with self._warehouse.changing([self._partition.name]) as writer:
            if table.with_results:
                # A publication since has stored the rows that go with its own result.
                if origin.lineage.get(PUBLISHED) != _ids(self._in(writer.ledger).results.values()):
                    return
                note = ""
            writer.add_changed([NewEntry(self._partition.name, BUILD, {table: stored.rows}, note)])
        self._visible_from = max(self._visible_from, writer.visible_from)

    def _built(self, table: Table) -> Stored | None:
        entry = self._standing.built(table)
        # A publication leaves a model's own columns empty.
        if not (entry and (table.with_results or _has_columns_of(table, entry))):
            return None
        rows = entry.rows(table)
        if table.follows_result:
            current = pa.array([result.number for result in self.results().values()], pa.int64())
            rows = rows.filter(pc.is_in(rows[RESULT_ENTRY.name], current))
        note = entry.record["note"]
        known = Provenance.from_json(note) if note else Provenance(data_version(rows))
        return Stored(table, rows, known)

    def _published(self, table: Table) -> Stored | None:
        if not (found := list(self.results().values())):
            return None
        rows = pa.concat_tables(result.rows(table) for result in found)
        origin = Origin({PUBLISHED: _ids(found)})
        return Stored(table, rows, Provenance(data_version(rows), origin=origin))

    def results(self) -> dict[str, Entry]:
        return self._standing.results

    def publish(self, schema: str, next_version: NextVersion) -> tuple[Entry, bool]:
        listed = self._ready.listed
        self.held = {k: s for k, s in self.held.items() if s.table.ledger != RESULTS_LEDGER}
        with self._warehouse.changing([self._partition.name]) as writer:
            standing = self._in(writer.ledger)
            if earlier := standing.results.get(schema):
                earlier.require_whole()
            if (tables := next_version(standing)) is not None:
                own = dict(_as_listed(table, rows, listed) for table, rows in tables.items())
                writer.add([NewEntry(self._partition.name, schema, own)])
        self._standing = self._in(writer.ledger)
        self._visible_from = max(self._visible_from, writer.visible_from)
        return self._standing.results[schema], tables is not None

    def settle(self) -> None:
        wait_until(self._visible_from)


def _ids(results: Iterable[Entry]) -> str:
    return " ".join(str(result.number) for result in results)


def _has_columns_of(table: Table, entry: Entry) -> bool:
    """Whether it was built by the model as it is now, but for what a release has added."""
    stored = entry.definition(table.sql_name) if entry.shapes[table.sql_name] else table
    added = {column.name for column in table.columns if isinstance(column, AddedColumn)}
    return {name for name, _ in stored.types.items() ^ table.types.items()} <= added


def _as_listed(table: Table, rows: Rows, listed: Mapping[str, Table]) -> tuple[Table, Rows]:
    """With any columns that a statement's model adds, so that an open client knows the file."""
    own = listed.get(table.sql_name, table)
    is_wider = table.with_results and table.types.items() < own.types.items()
    return (own, conformed(own, rows)) if is_wider else (table, rows)
