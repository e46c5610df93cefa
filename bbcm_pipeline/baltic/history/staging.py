"""The whole of `raw/history/`, staged for queries. An auction reads the files, not these tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import duckdb

from bbcm_pipeline.baltic.history import series
from bbcm_pipeline.baltic.history.exchanges import unclear_flows
from bbcm_pipeline.baltic.history.generation import set_types_aside
from bbcm_pipeline.baltic.history.tables import HISTORY, HISTORY_FILES, TABLES
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.file_cache import HistoryCache, cache_key
from bbcm_pipeline.baltic.inputs.folder import Folder
from bbcm_pipeline.baltic.inputs.source import general_settings, not_read, path_of
from bbcm_pipeline.baltic.market.network import ZONES
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.quality.rules import HAS_ROWS, Outcome
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.readers.settings_file import conventions_of
from bbcm_pipeline.core.readers.unread import unread_error
from bbcm_pipeline.core.sql import Connection, empty_database
from bbcm_pipeline.core.warehouse.builds import UNDATED, built_values, replace_days
from bbcm_pipeline.core.warehouse.rows import queried
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

_PART = "history"
_DOUBTS = {kinds.EXCHANGES: unclear_flows, kinds.GENERATION: set_types_aside}


@dataclass(frozen=True)
class Coverage:
    kind: str
    series: str
    rows: int
    start_utc: datetime
    end_utc: datetime
    gaps: Sequence[tuple[datetime, datetime]]


@dataclass
class GeneralHistory:
    data: DataDirectory
    con: Connection
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._folder = Folder(self.data.general_history, kinds.HISTORY_KINDS)
        self._conventions = conventions_of(general_settings(self.data).input)
        self._files = [
            (entry.file.name, entry.kind.prefix, cache_key(entry, self._conventions))
            for entry in self._folder.entries
            if entry.kind
        ]

    def stage(self, validate: bool = False) -> None:
        """A file or a row that cannot be read is left out, and the rest is staged."""
        self.notes += not_read(self.data, self._folder)
        self.problems += (
            str(unread_error(path_of(self.data, entry), entry.may_hold[0], entry.reason))
            for entry in self._folder.entries
            if entry.may_hold
        )
        cache = HistoryCache(self.data.cache)
        for kind in kinds.HISTORY_KINDS:
            staged = cache.stage(self.con, kind, self._folder.files(kind), self._conventions)
            self.notes += staged.warnings
            self.problems += map(str, staged.errors)
            if validate:
                self._record(series.check_history(self.con, kind))
                self.notes += _DOUBTS[kind](self.con) if kind in _DOUBTS else []
            else:
                series.create_series(self.con, kind)
            self._fill(kind)
        self.con.execute(HISTORY_FILES.create)
        if self._files:
            self.con.executemany(f"INSERT INTO {HISTORY_FILES.name} VALUES (?, ?, ?)", self._files)

    def _record(self, outcomes: Sequence[Outcome]) -> None:
        for outcome in outcomes:
            if outcome.rule is not HAS_ROWS:
                # One line for each file, since a wrong file is wrong in thousands of rows.
                by_file: dict[str, list[str]] = {}
                for finding in outcome.findings:
                    by_file.setdefault(finding.file, []).append(str(finding))
                (self.notes if outcome.rule.warns else self.problems).extend(
                    first + (f" Rows like it: {len(more):,} more." if more else "")
                    for first, *more in by_file.values()
                )

    def _fill(self, kind: FileKind) -> None:
        keys, table = kind.series, HISTORY[kind]
        self.con.execute(f"""
            {table.create};
            INSERT INTO {table.name}
            SELECT {series.DAY_OF_START}, {", ".join(keys)},
                start, minutes, if(disputed, NULL, value), disputed, file
            FROM {kind.prefix}_series
            WHERE {" AND ".join(f"{key} IN {ZONES}" for key in keys if key.endswith("zone"))}
            ORDER BY {", ".join(keys)}, start
        """)

    def is_published(self) -> bool:
        stored = built_values(
            Warehouse(self.data.warehouse).ledger([UNDATED]), _PART, HISTORY_FILES, "reading"
        )
        return set(stored) == {reading for *_, reading in self._files}

    def publish(self) -> None:
        tables = {table: queried(self.con, table, f"FROM {table.name}") for table in TABLES}
        replace_days(Warehouse(self.data.warehouse), _PART, tables)

    def coverage(self) -> list[Coverage]:
        rows = []
        for kind, table in HISTORY.items():
            between = ">" if kind is kinds.EXCHANGES else " "
            rows += self.con.sql(f"""
                WITH spans AS (
                    SELECT concat_ws('{between}', {", ".join(kind.series)}) AS series, start_utc,
                        start_utc + to_minutes(minutes) AS end_utc,
                        lead(start_utc) OVER (PARTITION BY series ORDER BY start_utc) AS next_utc
                    FROM {table.name}
                )
                SELECT '{kind.prefix}', series, count(*), min(start_utc), max(end_utc),
                    coalesce(
                        list((end_utc, next_utc) ORDER BY end_utc) FILTER (next_utc > end_utc), []
                    )
                FROM spans GROUP BY series ORDER BY series
            """).fetchall()
        return [Coverage(*row) for row in rows]


def refresh_history_tables(data: DataDirectory) -> list[str]:
    """Returns a warning if that fails. No auction depends on them."""
    try:
        with empty_database() as con:
            if not (general := GeneralHistory(data, con)).is_published():
                general.stage()
                general.publish()
    except (BbcmError, OSError, duckdb.Error) as error:
        return [f"The history tables are not up to date: {error}"]
    return []
