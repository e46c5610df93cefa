"""Which series the forecast needs, over which days, and which of them are missing."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path

from bbcm_pipeline.baltic.history.downloads import Downloads
from bbcm_pipeline.baltic.history.generation import types_lacking
from bbcm_pipeline.baltic.history.tables import HISTORY
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.documents.document import as_text
from bbcm_pipeline.baltic.inputs.history_window import history_window
from bbcm_pipeline.baltic.market.calendar import days_from, midnight_utc
from bbcm_pipeline.baltic.market.network import DIRECTIONS, EIC, ZONES
from bbcm_pipeline.baltic.market.production import KNOWN_TYPES
from bbcm_pipeline.baltic.market.settings import AlphaSettings
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.sql import Connection, is_among

_MOST_DAYS = 28
_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Series:
    kind: FileKind
    zones: tuple[str, ...]
    parameters: Mapping[str, str]

    @property
    def condition(self) -> str:
        pairs = zip(self.kind.fields, self.zones, strict=False)
        return " AND ".join(f"{field.name} = '{zone}'" for field, zone in pairs)

    @property
    def stored(self) -> str:
        """Its rows in the history tables."""
        return f"FROM {HISTORY[self.kind].name} WHERE {self.condition}"

    def downloads(self, folder: Path) -> Downloads:
        return Downloads(folder, "_".join((self.kind.prefix, *self.zones)))


@dataclass(frozen=True)
class Request:
    series: Series
    first: date
    last: date

    @property
    def span(self) -> tuple[str, str]:
        """As documents' rows have their times."""
        return as_text(midnight_utc(self.first)), as_text(midnight_utc(self.last + _DAY))

    @property
    def parameters(self) -> dict[str, str]:
        return {
            **self.series.parameters,
            "periodStart": f"{midnight_utc(self.first):%Y%m%d%H%M}",
            "periodEnd": f"{midnight_utc(self.last + _DAY):%Y%m%d%H%M}",
        }

    def __str__(self) -> str:
        zones = ">".join(self.series.zones)
        return f"{self.series.kind.prefix} {zones}, {self.first} to {self.last}"


def _prices(zone: str) -> Series:
    domains = {"in_Domain": EIC[zone], "out_Domain": EIC[zone]}
    query = {"documentType": "A44", **domains, "contract_MarketAgreement.type": "A01"}
    return Series(kinds.PRICES, (zone,), query)


def border_series(kind: FileKind, type: str, source: str, sink: str) -> Series:
    domains = {"out_Domain": EIC[source], "in_Domain": EIC[sink]}
    # The platform spells this parameter with a capital here, and without one for prices.
    query = {"documentType": type, **domains, "contract_MarketAgreement.Type": "A01"}
    return Series(kind, (source, sink), query)


def _generation(zone: str) -> Series:
    query = {"documentType": "A75", "processType": "A16", "in_Domain": EIC[zone]}
    return Series(kinds.GENERATION, (zone,), query)


def missing(
    con: Connection, folder: Path, first: date, last: date, today: date, settings: AlphaSettings
) -> list[Request]:
    """For these delivery days. Reads the history tables. What is not final is missing too."""
    # Tomorrow's day-ahead results come at midday, and a day's generation after its end.
    traded, generated = min(last, today + _DAY), min(last, today - _DAY)
    needs = [(_prices(zone), traded) for zone in ZONES]
    needs += [(border_series(kinds.EXCHANGES, "A09", *d), traded) for d in DIRECTIONS]
    needs += [(_generation(zone), generated) for zone in ZONES]
    return [
        request
        for series, until in needs
        if (window := history_window(series.kind, first, settings))
        for request in _requests(con, series, series.downloads(folder).days(), window[0], until)
    ]


def _minutes_covered(con: Connection, series: Series) -> dict[date, int]:
    """Of each day. Generation covers as much as its least covered type."""
    if series.kind is not kinds.GENERATION:
        query = f"SELECT delivery_day, sum(minutes) {series.stored} GROUP BY ALL"
        return dict(con.sql(query).fetchall())
    typed = f"{series.stored} AND {is_among('production_type', KNOWN_TYPES)}"
    # Some zones report solar by day only. A dispatchable total needs no types beside it.
    query = f"""
        SELECT delivery_day,
            min(covered) FILTER (production_type NOT LIKE 'Solar%'),
            coalesce(max(covered) FILTER (production_type IS NULL), 0)
        FROM (
            SELECT delivery_day, production_type, sum(minutes) AS covered
            FROM ({typed} UNION ALL {series.stored} AND production_type IS NULL) GROUP BY ALL
        )
        GROUP BY ALL
    """
    reported = f"SELECT zone, delivery_day AS day, production_type {typed}"
    lacking = {day for _, day, _ in types_lacking(con, reported)}
    return {
        day: max(0 if day in lacking else least or 0, total)
        for day, least, total in con.sql(query).fetchall()
    }


def _requests(
    con: Connection, series: Series, is_final: Mapping[date, bool], first: date, last: date
) -> Iterator[Request]:
    covered = _minutes_covered(con, series)

    def is_whole(day: date) -> bool:
        length = midnight_utc(day + _DAY) - midnight_utc(day)
        return timedelta(minutes=covered.get(day, 0)) >= length and is_final.get(day, True)

    for run in ([*days] for whole, days in groupby(days_from(first, last), is_whole) if not whole):
        for k in range(0, len(run), _MOST_DAYS):
            yield Request(series, run[k], run[: k + _MOST_DAYS][-1])
