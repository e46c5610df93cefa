"""Where one partition's tables are kept: in memory alone, or in the warehouse as well."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.sql import Connection, identifier, literal
from bbcm_pipeline.core.steps.provenance import Origin, Provenance, Stored
from bbcm_pipeline.core.steps.step import Partition
from bbcm_pipeline.core.warehouse.builds import Builds
from bbcm_pipeline.core.warehouse.drafts import UNSEALED, draft_content, sealed
from bbcm_pipeline.core.warehouse.entries import BUILD, Entry
from bbcm_pipeline.core.warehouse.layout import Damaged
from bbcm_pipeline.core.warehouse.ledger import Ledger, Standing
from bbcm_pipeline.core.warehouse.new_entry import NewEntry
from bbcm_pipeline.core.warehouse.rows import (
    Rows,
    Tables,
    as_parquet,
    conformed,
    data_version,
    from_parquet,
    queried,
    version_of,
)
from bbcm_pipeline.core.warehouse.table import (
    DAY,
    RESULT_ENTRY,
    RESULTS_LEDGER,
    AddedColumn,
    Kept,
    Table,
)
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

    def by_name(self) -> dict[str, Stored]:
        """What it holds, if that is one auction's."""
        return {stored.table.name: stored for stored in self.held.values()}

    def reusable(self, table: Table, part: str) -> Stored | None:
        return self.find(table)

    def look_up(self, table: Table) -> Stored | None:
        """The partition's rows as a query shows them, or all rows of a table without days."""
        return None

    def put(self, *tables: Stored, part: str = "") -> None:
        """One step's tables. If it answers a question, that gives their `part`."""
        self.held |= {stored.table.key: stored for stored in tables}

    def commit(self) -> None:
        """Store what has been put."""

    def settle(self) -> None:
        """Wait the moment that it takes until queries see what was published."""


class WarehouseStore(Store):
    """What it has read or written stays in memory, so no other run's draft slips into this one."""

    def __init__(self, builds: Builds, partition: Partition) -> None:
        super().__init__()
        self._builds, self._warehouse, self._partition = builds, builds.warehouse, partition

    def _in(self, ledger: Ledger) -> Standing:
        return Standing(ledger, self._partition.name, self._partition.auctions)

    @cached_property
    def _standing(self) -> Standing:
        return self._in(self._builds.ledger)

    def warnings(self) -> list[str]:
        return self._warehouse.warnings()

    def find(self, table: Table) -> Stored | None:
        if table.key not in self.held and table.query is None:
            read = {Kept.DRAFT: self._draft, Kept.BUILT: self._built}.get(table.kept)
            if stored := (read or self._published)(table):
                self.held[table.key] = stored
        return self.held.get(table.key)

    def reusable(self, table: Table, part: str) -> Stored | None:
        # A damaged answer is made again.
        with suppress(Damaged):
            return self._built(table, part) if part else self.find(table)
        return None

    def look_up(self, table: Table) -> Stored | None:
        if table.sql_name not in self._builds.ready.listed:
            return None
        day, query = self._partition.name, f"FROM {identifier(table.name)}"
        if DAY in table.types:
            query += f" WHERE {DAY} = {literal(day)}"
        with self.reader([day] if table.is_daily else None) as con:
            rows = queried(con, table, query)
        return Stored(table, rows, Provenance(version_of(table, rows)))

    def reader(self, only: list[str] | None = None) -> AbstractContextManager[Connection]:
        """By default, on all days."""
        _ = self._builds.ready
        self.settle()
        return self._warehouse.reader(ledger=self._warehouse.ledger(only))

    def put(self, *tables: Stored, part: str = "") -> None:
        for stored in tables:
            if problem := self._builds.ready.views_left_out.get(stored.table.key):
                raise BbcmError(f"The view {stored.table.name} cannot be stored: {problem}")
        with_rows = [stored for stored in tables if stored.table.query is None]
        for stored in (stored for stored in with_rows if stored.table.kept is Kept.DRAFT):
            found = self.find(stored.table)
            is_same = found and found.provenance == stored.provenance
            if not (found and is_same and found.rows.equals(stored.rows)):
                self._write_draft(stored)
        built = (stored for stored in with_rows if stored.table.kept is Kept.BUILT)
        for _, own in groupby(built, lambda stored: stored.table.ledger):
            self._add_build([*own], part)
        for stored in tables if part else ():
            # Its other parts are in the warehouse.
            self.held.pop(stored.table.key, None)
        super().put(*(() if part else tables))

    def commit(self) -> None:
        self._builds.commit()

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

    def _add_build(self, tables: list[Stored], part: str) -> None:
        first, known, day = tables[0].table, tables[0].provenance, self._partition.name
        # Nothing reads where an answer, or a publication's record, came from.
        lineage = {} if part or first.schema else known.origin.lineage
        kept = Provenance("", known.fingerprint, Origin(lineage), problem=known.problem)
        note = "" if kept == Provenance("") else kept.as_json()
        new = NewEntry(day, part or BUILD, {own.table: own.rows for own in tables}, note)
        if first.with_results:
            with self._warehouse.changing([day]) as writer:
                # A publication since has stored the rows that go with its own result.
                if lineage.get(PUBLISHED) == _ids(self._in(writer.ledger).results.values()):
                    writer.add_changed([replace(new, note="")])
            self._builds.visible_from = max(self._builds.visible_from, writer.visible_from)
        # Most days have no answer, and an empty one says no more than none.
        elif not part or note or new.contents or self._builds.ledger.current(first, day, part):
            self._builds.waiting.append(new)

    def _built(self, table: Table, part: str = "") -> Stored | None:
        """Of one part, or else of all."""
        ledger = self._standing.ledger if table.with_results else self._builds.ledger
        found = ledger.parts(table, self._partition.name)
        entries = [entry for entry in found if part in ("", entry.part)]
        # A publication leaves a model's own columns empty.
        if not (entries and (table.with_results or _has_columns_of(table, entries[-1]))):
            return None
        rows = pa.concat_tables(entry.rows(table) for entry in entries)
        if table.follows_result:
            current = pa.array([result.number for result in self.results().values()], pa.int64())
            rows = rows.filter(pc.is_in(rows[RESULT_ENTRY.name], current))
        note = entries[-1].record["note"]
        known = Provenance.from_json(note) if note else Provenance("")
        return Stored(table, rows, replace(known, data_version=data_version(rows)))

    def _published(self, table: Table) -> Stored | None:
        if not (found := list(self.results().values())):
            return None
        rows = pa.concat_tables(result.rows(table) for result in found)
        origin = Origin({PUBLISHED: _ids(found)})
        return Stored(table, rows, Provenance(data_version(rows), origin=origin))

    def results(self) -> dict[str, Entry]:
        """The current result of each auction that has one, by its schema."""
        return self._standing.results

    def publish(self, schema: str, next_version: NextVersion) -> tuple[Entry, bool]:
        """Returns the version that is then current, and whether it is new."""
        listed = self._builds.ready.listed
        self.held = {k: s for k, s in self.held.items() if s.table.ledger != RESULTS_LEDGER}
        with self._warehouse.changing([self._partition.name]) as writer:
            standing = self._in(writer.ledger)
            if earlier := standing.results.get(schema):
                earlier.require_whole()
            if (tables := next_version(standing)) is not None:
                own = dict(_as_listed(table, rows, listed) for table, rows in tables.items())
                writer.add([NewEntry(self._partition.name, schema, own)])
        self._standing, self._builds.ledger = self._in(writer.ledger), writer.ledger
        self._builds.visible_from = max(self._builds.visible_from, writer.visible_from)
        return self._standing.results[schema], tables is not None

    def settle(self) -> None:
        wait_until(self._builds.visible_from)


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
