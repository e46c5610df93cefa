"""Where one partition's tables are kept: in memory alone, or in the warehouse as well."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.steps.provenance import Origin, Provenance, Stored
from bbcm_pipeline.core.steps.step import Partition, Pipeline
from bbcm_pipeline.core.warehouse import results
from bbcm_pipeline.core.warehouse.results import Result, Tables
from bbcm_pipeline.core.warehouse.rows import as_parquet, conformed, data_version, read_parquet
from bbcm_pipeline.core.warehouse.table import RESULT_ID, Kept, Table
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from bbcm_pipeline.core.whole_files import write_whole

PUBLISHED = "the published result"


class Store:
    """In memory. It publishes nothing."""

    def __init__(self) -> None:
        self.held: dict[str, Stored] = {}

    def find(self, table: Table) -> Stored | None:
        return self.held.get(table.key)

    def put(self, stored: Stored) -> None:
        self.held[stored.table.key] = stored

    def results(self) -> dict[str, Result]:
        """The current result of each auction that has one, by its schema."""
        return {}

    def publish(
        self, schema: str, tables_after: Callable[[Result | None], Tables | None]
    ) -> tuple[Result, bool]:
        raise BbcmError("A result is published only to a warehouse.")

    def settle(self) -> None:
        """Wait the moment that it takes until queries see what was published."""


class WarehouseStore(Store):
    """What it has read or written stays in memory, so no other run's draft slips into this one."""

    def __init__(self, warehouse: Warehouse, pipeline: Pipeline, partition: Partition) -> None:
        super().__init__()
        self._warehouse, self._pipeline, self._partition = warehouse, pipeline, partition
        self._results: dict[str, Result] | None = None
        self._visible_from = 0.0

    @cached_property
    def _views_left_out(self) -> dict[str, str]:
        """Asking for it makes the warehouse ready for writing."""
        tables = self._pipeline.tables
        has_views = any(table.query for table in tables)
        return self._warehouse.prepare(*((tables, ()) if has_views else ((), tables)))

    def find(self, table: Table) -> Stored | None:
        if table.key not in self.held and table.query is None:
            stored = self._published(table) if table.is_in_results else self._read(table)
            if stored:
                self.held[table.key] = stored
        return self.held.get(table.key)

    def put(self, stored: Stored) -> None:
        table = stored.table
        if problem := self._views_left_out.get(table.key):
            raise BbcmError(f"The view {table.name} cannot be stored: {problem}")
        if table.query is None and not table.is_in_results and not self._has(stored):
            content = as_parquet(stored.rows, stored.provenance.as_json())
            with self._warehouse.writing():
                self._path(table).parent.mkdir(parents=True, exist_ok=True)
                write_whole(self._path(table), content, durable=table.kept is Kept.BUILT)
        super().put(stored)

    def _has(self, stored: Stored) -> bool:
        found = self.find(stored.table)
        return bool(
            found and found.provenance == stored.provenance and found.rows.equals(stored.rows)
        )

    def _path(self, table: Table) -> Path:
        return self._warehouse.folder_of(table) / f"{self._partition.name}.parquet"

    def _read(self, table: Table) -> Stored | None:
        # A file that is damaged, or has other columns, is as good as none: it is made again.
        with suppress(FileNotFoundError, pa.ArrowException, ValueError, KeyError, TypeError):
            rows, note = read_parquet(self._path(table))
            if rows.column_names == [column.name for column in table.stored_columns]:
                rows = conformed(table, rows)
                if table.follows_result:
                    current = pa.array(
                        [result.id for result in self.results().values()], pa.string()
                    )
                    rows = rows.filter(pc.is_in(rows[RESULT_ID.name], current))
                # What the migration from format 1 has copied has no provenance.
                known = Provenance.from_json(note) if note else Provenance(data_version(rows))
                return Stored(table, rows, known)
        return None

    def _published(self, table: Table) -> Stored | None:
        if not (found := list(self.results().values())):
            return None
        rows = pa.concat_tables(result.rows(table) for result in found)
        origin = Origin({PUBLISHED: " ".join(result.id for result in found)})
        return Stored(table, rows, Provenance(data_version(rows), origin=origin))

    def results(self) -> dict[str, Result]:
        if self._results is None:
            if self._warehouse.read_manifest():
                # Format 1 may have results that only a neighbour's marker names.
                _ = self._views_left_out
            keys = self._partition.results.items()
            found = {schema: results.current(self._warehouse, key) for schema, key in keys}
            self._results = {schema: result for schema, result in found.items() if result}
        return self._results

    def publish(
        self, schema: str, tables_after: Callable[[Result | None], Tables | None]
    ) -> tuple[Result, bool]:
        _ = self._views_left_out
        self._results = None
        self.held = {key: s for key, s in self.held.items() if not s.table.is_in_results}
        key = self._partition.results[schema]
        result, visible_from = results.add_version(self._warehouse, key, tables_after)
        self._visible_from = visible_from or self._visible_from
        return result, visible_from is not None

    def settle(self) -> None:
        results.wait_until(self._visible_from)
