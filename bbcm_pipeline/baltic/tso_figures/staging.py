"""From the files of one kind to its table. A wrong file or row is left out, and listed."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import pyarrow as pa

from bbcm_pipeline.baltic.inputs.file_cache import HistoryCache, Staged, cache_key
from bbcm_pipeline.baltic.inputs.periods import NO_CONFLICT
from bbcm_pipeline.baltic.inputs.source import general_settings, not_read
from bbcm_pipeline.baltic.inputs.spans import create_spans, minutes_on
from bbcm_pipeline.baltic.market.calendar import to_market_time
from bbcm_pipeline.baltic.tso_figures import kinds, overlaps, rules
from bbcm_pipeline.baltic.tso_figures.folder import TsoFiguresFolder, read_entry
from bbcm_pipeline.baltic.tso_figures.tables import FAULTS, FILES, PUBLISHED
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.fingerprints import digest
from bbcm_pipeline.core.quality.rules import Finding, faults_of
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.readers.settings_file import conventions_of
from bbcm_pipeline.core.sql import Connection, empty_database
from bbcm_pipeline.core.warehouse.rows import Rows, Tables, queried, rows_of


@dataclass(frozen=True)
class Fault:
    kind: str
    first_day: date | None
    last_day: date | None
    is_error: bool
    file: str | None
    rows: int
    message: str


@dataclass(frozen=True)
class Reading:
    file: str
    kind: str
    reading: str


class PublishedFiles:
    """`raw/published/` as it is now."""

    def __init__(self, data: DataDirectory) -> None:
        self._data, settings = data, general_settings(data)
        self._conventions = conventions_of(settings.input)
        self._mtu_minutes = settings.market.mtu_minutes

    @cached_property
    def _folder(self) -> TsoFiguresFolder:
        return TsoFiguresFolder(self._data.tso_figures, kinds.KINDS)

    def not_read(self) -> list[str]:
        return not_read(self._data, self._folder)

    def readings(self, kind: FileKind) -> list[Reading]:
        """All that the kind's table depends on."""
        keys = ((e.file.name, cache_key(e, self._conventions)) for e in self._folder.files(kind))
        return [Reading(name, kind.prefix, digest(key, self._mtu_minutes)) for name, key in keys]

    def stage(self, con: Connection, kind: FileKind) -> Staged:
        cache = HistoryCache(self._data.cache, read_entry)
        return cache.stage(con, kind, self._folder.files(kind), self._conventions)

    def tables(self, kind: FileKind) -> Tables:
        # Hashed before they are read, so that a change meanwhile shows afterwards.
        readings, rows = self.readings(kind), rows_of(PUBLISHED[kind], [], {})
        with empty_database() as con:
            staged = self.stage(con, kind)
            warnings, errors = staged.warnings, staged.errors
            found: list[Finding] = []
            try:
                if len(con.table(kind.table)):
                    rows = self._rows(con, kind, warnings, found)
            except InputError as error:
                errors.append(error)
        faults = [
            *(Fault(kind.prefix, None, None, False, None, 1, text) for text in warnings),
            *(Fault(kind.prefix, None, None, True, None, 1, str(error)) for error in errors),
            *_by_day(kind, found),
        ]
        return {
            PUBLISHED[kind]: rows,
            FAULTS: rows_of(FAULTS, faults, {}),
            # It is stored last, since it says that the others are.
            FILES: rows_of(FILES, readings, {}),
        }

    def _rows(
        self, con: Connection, kind: FileKind, warnings: list[str], found: list[Finding]
    ) -> Rows:
        """Adds to `warnings` and `found`."""
        warnings += create_spans(con, kind, self._mtu_minutes)
        found += faults_of(validate(con, kind.prefix, rules.facts_of(kind), rules.rules_of(kind)))
        con.register("wrong", pa.table({"id": pa.array([f.facts["id"] for f in found], "int64")}))
        con.execute("CREATE TEMP VIEW valid AS FROM spans ANTI JOIN wrong USING (id)")
        overlaps.create_pieces(con)
        if kind is kinds.PROCURED_OFFERS:
            overlaps.list_offers(con)
        else:
            warnings += overlaps.merge(con, kind)
            found += faults_of(validate(con, kind.prefix, overlaps.CONFLICTS, [NO_CONFLICT]))
        mtu = f"floor(epoch(start_utc - midnight) / 60 / {minutes_on('day', self._mtu_minutes)})"
        order = ", ".join(("start_utc", *kind.series, "end_utc", *kinds.figures_of(kind)))
        query = f"SELECT *, day AS delivery_day, {mtu} + 1 AS mtu FROM merged ORDER BY {order}"
        return queried(con, PUBLISHED[kind], query)


def _by_day(kind: FileKind, findings: Iterable[Finding]) -> Iterator[Fault]:
    """A wrong file is wrong in thousands of rows."""
    faults: dict[tuple[str, date | None, date | None], Fault] = {}
    for finding in findings:
        first = last = None
        if start := finding.facts["start"]:
            final = max(start, finding.facts["until"] - timedelta(seconds=1))
            first, last = (to_market_time(moment).date() for moment in (start, final))
        new = Fault(kind.prefix, first, last, True, finding.file, 0, str(finding))
        own = faults.get(key := (finding.file, first, last), new)
        faults[key] = replace(own, rows=own.rows + 1)
    yield from faults.values()
