"""The query that shows a stored table's rows. It must run in DuckDB 1.0."""

import glob
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from bbcm_pipeline.core.sql import identifier, literal, path_literal
from bbcm_pipeline.core.warehouse.layout import EMPTY, MARKER, Layout
from bbcm_pipeline.core.warehouse.table import (
    ENTRY,
    RESULT_ENTRY,
    RESULTS_LEDGER,
    SNAPSHOT_ID,
    Kept,
    Table,
)
from bbcm_pipeline.core.warehouse.visibility import IS_VISIBLE

_DAY = "delivery_day"
_MARKER_COLUMNS = "'' AS _result_key, '' AS _result_id, 0::DOUBLE AS _visible_from"
_LEDGER_COLUMNS = (
    f"NULL::DATE AS {_DAY}, '' AS _key, 0::BIGINT AS _entry, 0 AS _version, "
    "0::DOUBLE AS _visible_from"
)


@dataclass
class Views:
    layout: Layout
    snapshots: Path
    # Where the empty files go if the warehouse cannot take them.
    spare: Path | None = None
    # The keys of the drafts whose files differ in their columns. Such a view opens every file.
    grown: Collection[str] = ()
    # The select list of each empty file that the views so far need.
    empty_files: dict[Path, str] = field(default_factory=dict)

    def current_rows(self, table: Table, more: str = "") -> str:
        """With `more` in its select list."""
        if table.kept is Kept.DRAFT:
            return self._drafts(table)
        if table.kept is Kept.LATEST:
            return self._snapshots(table, more)
        # The day in the join lets a query's filter on it reach the ledger too.
        on = f"{_DAY}, " if self._is_daily(table) else ""
        rows = (
            f"{self._shelves(table)} SEMI JOIN {self._current(table.ledger, on)} USING ({on}_entry)"
        )
        if table.follows_result:
            results = self._current(RESULTS_LEDGER, on, RESULT_ENTRY.name)
            rows += f" SEMI JOIN {results} USING ({on}{RESULT_ENTRY.name})"
        return f"SELECT {table.casts} FROM {rows}"

    def every_version(self, table: Table) -> str:
        on = f"{_DAY}, " if self._is_daily(table) else ""
        return f"""
            SELECT {table.casts}, _version AS version FROM {self._shelves(table)}
            JOIN (SELECT {on}_entry, _version FROM {self._ledger(table.ledger)}) USING ({on}_entry)
        """

    @staticmethod
    def _is_daily(table: Table) -> bool:
        """A user's model may give its rows any day."""
        is_ours = table.ledger == RESULTS_LEDGER or table.follows_result or bool(table.schema)
        return is_ours and _DAY in table.column_names

    def _current(self, ledger: str, on: str, name: str = ENTRY.name) -> str:
        return f"(SELECT {on}max(_entry) AS {name} FROM {self._ledger(ledger)} GROUP BY {on}_key)"

    def _ledger(self, name: str) -> str:
        files = self._files(self.layout.ledger(name), f"{EMPTY}.parquet", _LEDGER_COLUMNS)
        return f"{_read(files)} WHERE {IS_VISIBLE}"

    def _shelves(self, table: Table) -> str:
        columns = f"{_nulls(table)}, 0::BIGINT AS {ENTRY.name}"
        files = self._files(self.layout.folder_of(table), f"{EMPTY}.parquet", columns)
        return _read(files, "union_by_name = true")

    def _drafts(self, table: Table) -> str:
        files = self._files(self.layout.folder_of(table), f"{EMPTY}.parquet", _nulls(table))
        # Taken from the file's name, the day spares a query the files of all others. The empty
        # file needs one too, as DuckDB 1.0 crashes on a NULL there.
        day = f"coalesce(TRY_CAST(substr(filename, -18, 10) AS DATE), DATE '0001-01-01') AS {_DAY}"
        casts = (day if c.name == _DAY else c.cast(c.stored_type, c.type) for c in table.columns)
        options = ["filename = true"] + (
            ["union_by_name = true"] if table.key in self.grown else []
        )
        return f"SELECT {', '.join(casts)} FROM {_read(files, *options)}"

    def _snapshots(self, table: Table, more: str) -> str:
        def read(name: str, columns: str) -> str:
            files = self._files(self.snapshots, f"{EMPTY}/{name}", columns, f"*/{name}")
            return _read(files, "union_by_name = true")

        return f"""
            SELECT {table.casts}{more}
            FROM (
                SELECT max(_result_id) AS _result_id FROM {read(MARKER, _MARKER_COLUMNS)}
                WHERE {IS_VISIBLE} GROUP BY _result_key
            )
            JOIN {read(f"{table.name}.parquet", f"{_nulls(table)}, '' AS {SNAPSHOT_ID.name}")}
                USING (_result_id)
        """

    def _files(self, folder: Path, empty: str, columns: str, pattern: str = "*.parquet") -> str:
        within = folder.relative_to(self.layout.root)
        own = f"bbcm_folder() || {literal(f'/{glob.escape(within.as_posix())}/{pattern}')}"
        if self.spare is None:
            self.empty_files[folder / empty] = columns
            return own
        self.empty_files[self.spare / within / empty] = columns
        spare = path_literal(self.spare / within / empty)
        return f"[{own}, {spare}]" if any(folder.glob(pattern)) else spare


def _read(files: str, *options: str) -> str:
    return f"read_parquet({', '.join([files, *options])}, hive_partitioning = false)"


def _nulls(table: Table) -> str:
    return ", ".join(f"NULL::{c.stored_type} AS {identifier(c.name)}" for c in table.stored_columns)
