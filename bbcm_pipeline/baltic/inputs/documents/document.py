"""What every ENTSO-E market document has: a head, time series, and periods of points."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import IO

from bbcm_pipeline.baltic.market.calendar import midnight_utc, to_market_time
from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.readers.conventions import CellError, Conventions
from bbcm_pipeline.core.readers.times import parse_duration, parse_time
from bbcm_pipeline.core.readers.xml_file import Element, read_xml

MAX_PERIOD_DAYS = 800
QUARTER, HOUR, DAY = timedelta(minutes=15), timedelta(hours=1), timedelta(days=1)
_SERIES = ("TimeSeries", "Bid_TimeSeries")
_READ = ("ReserveBid_MarketDocument", "Capacity_MarketDocument")
# The head is judged before the series are read.
_OF_THE_HEAD = ("type", "docStatus", "revisionNumber", "createdDateTime", "process.processType")


class Document:
    """The head is read at once, and the series one at a time."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self.name = name
        self._elements = read_xml(file, name)
        self.head = next(self._elements)
        self._first: list[Element] = []

    def read_head(self) -> "Document":
        for element in self._elements:
            if self._is_series(element):
                self._first.append(element)
                break
            if len(self.head.children) < 100:
                self.head.children.append(element)
        return self

    def series(self) -> Iterator[Element]:
        yield from self._first
        for element in self._elements:
            if self._is_series(element):
                yield element
            elif element.tag in _OF_THE_HEAD:
                where = place(self.name, element.line, element.tag)
                raise InputError(f"{where}: this stands after a series. Move it before the first.")

    def _is_series(self, element: Element) -> bool:
        if element.tag in _SERIES:
            return True
        if self.head.tag in _READ and element.all("Period"):
            where = place(self.name, element.line, element.tag[:60])
            raise InputError(f"{where}: a series of this name is not read. Follow the schema.")
        return False


class SeriesError(InputError):
    """A time series that cannot be laid out in time."""

    def __init__(self, name: str, line: int, element: str, reason: str) -> None:
        super().__init__(f"{place(name, line, element)}: {reason}.")
        self.line, self.element, self.reason = line, element, reason


@dataclass(frozen=True, slots=True)
class Block:
    """A point, and the time for which it holds."""

    start: datetime
    end: datetime
    resolution: timedelta
    point: Element


def blocks(name: str, series: Element) -> Iterator[Block]:
    curve = series.get("curveType") or "A01"
    if curve not in ("A01", "A03"):
        raise SeriesError(
            name, series.line, "curveType", f"{curve[:9]} is not read. Use A01 or A03"
        )
    for period in series.all("Period"):
        yield from _blocks_of(name, period, holds_on=curve == "A03")


def _blocks_of(name: str, period: Element, holds_on: bool) -> Iterator[Block]:
    start, end = (_instant(name, period, side) for side in ("start", "end"))
    if not start < end <= start + MAX_PERIOD_DAYS * DAY:
        reason = f"a period ends after it starts, and within {MAX_PERIOD_DAYS} days. Correct it"
        raise SeriesError(name, period.line, "timeInterval", reason)
    resolution = parse_duration(period.get("resolution"))
    if not resolution or resolution % QUARTER:
        reason = f"'{period.get('resolution')[:20]}' is not read. Use PT15M, PT30M, PT60M or P1D"
        raise SeriesError(name, period.line, "resolution", reason)
    first_day = to_market_time(start).date()
    # A day of the market has 23 to 25 hours.
    in_days = "T" not in period.get("resolution") and start == midnight_utc(first_day)

    def time_of(position: int) -> datetime:
        offset = min((position - 1) * resolution, end - start + 2 * DAY)
        return midnight_utc(first_day + offset) if in_days else start + offset

    points = sorted(((_position(name, p), p) for p in period.all("Point")), key=lambda p: p[0])
    for (position, point), (following, _) in pairwise([*points, (0, period)]):
        begins = time_of(position)
        if position == following or begins >= end:
            fault = "is there twice" if position == following else "is past the end of its period"
            raise SeriesError(name, point.line, "position", f"{position} {fault}. Correct it")
        # Under curve A03 a value holds until the next point, and the last one until the end.
        ends = (time_of(following) if following else end) if holds_on else time_of(position + 1)
        yield Block(begins, min(ends, end), resolution, point)


def _instant(name: str, period: Element, side: str) -> datetime:
    text = period.get(f"timeInterval/{side}")
    try:
        return parse_time(text, Conventions())
    except CellError:
        reason = f"'{text[:40]}' is not a time. Write it like 2026-01-14T23:00Z"
        raise SeriesError(name, period.line, side, reason) from None


def _position(name: str, point: Element) -> int:
    text = point.get("position")
    if not (text.isascii() and text.isdigit() and len(text) < 7 and int(text) > 0):
        reason = f"'{text[:20]}' is not a position. Number the points from 1"
        raise SeriesError(name, point.line, "position", reason)
    return int(text)


@lru_cache(maxsize=4096)
def as_text(utc: datetime) -> str:
    return f"{utc.isoformat()}Z"


def unit_of(series: Element, quantity: str) -> str:
    """The element's name changed between versions of the schemas."""
    return series.get(f"{quantity}Measure_Unit.name", f"{quantity}Measurement_Unit.name")
