"""Times as people write them. Each becomes naive UTC."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta, tzinfo

from bbcm_pipeline.core.readers.conventions import CellError, Conventions
from bbcm_pipeline.core.readers.dates import as_iso
from bbcm_pipeline.core.readers.time_zones import zone_named

FLAGS = re.ASCII | re.VERBOSE | re.IGNORECASE
CLOCK = r"""(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,](?P<part>\d{1,12}))?)?
    \s*(?P<half>[AP]M)?
    \s*\(?(?P<zone>Z|[A-Z]{3,4}(?:/[A-Z]{4})?|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?)?\)?"""
_TIME = re.compile(
    r"(?P<a>\d{4}|\d\d?)(?P<mark>[-./])(?P<b>\d\d?)(?P=mark)(?P<c>\d{4}|\d\d?)\.?"
    rf"(?:(?:T|,?\s+){CLOCK})?",
    FLAGS,
)
_DURATION = re.compile(
    r"P(?=.)(?:0Y)?(?:0M)?(?:(\d{1,4})D)?"
    r"(?:T(?=.)(?:(\d{1,5})H)?(?:(\d{1,6})M)?(?:(\d{1,8})(?:\.0+)?S)?)?",
    re.ASCII,
)
_LENGTH = re.compile(r"(\d{1,4})(?:\.0)? ?(?:(h|hours?)|(m|mins?|minutes?))?", re.ASCII)
_NAMED_LENGTHS = {"hourly": 60, "hour": 60, "quarter-hourly": 15, "quarter-hour": 15, "qh": 15}
_SPACES = str.maketrans("\u00a0\u202f", "  ")
SKIPPED_HOUR = "the spring clock change skips this hour"
_SECOND = timedelta(seconds=1)
_NOT_A_TIME = "is not a time. Write it like 2026-01-15T08:00+01:00 or 15.01.2026 08:00"


class RepeatedHour(CellError):
    def __init__(self, first: datetime, second: datetime) -> None:
        super().__init__(
            "is ambiguous: the autumn clock change repeats this hour, and the order of the rows "
            "does not settle which is meant. Add its UTC offset"
        )
        self.readings = (first, second)


class SkippedHour(CellError):
    def __init__(self, zone: tzinfo) -> None:
        super().__init__(
            f"does not exist in {zone}: {SKIPPED_HOUR}. Correct it, or check input.time_zone"
        )


class UnknownZone(Exception):
    """A time has no offset, and what its header says of the zone is not understood."""


def parse_duration(text: str) -> timedelta | None:
    """In ISO 8601."""
    if not (match := _DURATION.fullmatch(text)):
        return None
    days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)


def length_of(resolution: str) -> timedelta | None:
    """Such as `PT60M`, `1 h` or `15`."""
    minutes = _NAMED_LENGTHS.get(resolution.lower(), 0)
    match = _LENGTH.fullmatch(resolution.lower())
    if match and (match[2] or match[3] or int(match[1]) in (15, 30, 60)):
        minutes = int(match[1]) * (60 if match[2] else 1)
    return timedelta(minutes=minutes) or parse_duration(resolution.upper())


def parse_time(text: str, conventions: Conventions) -> datetime:
    return _to_utc(*_clock_time(text, conventions))


def parse_start(text: str, conventions: Conventions) -> datetime:
    local, zone, stated = _clock_time(text, conventions)
    return _to_utc(_snapped(local), zone, stated)


def parse_end(text: str, conventions: Conventions) -> datetime:
    local, zone, stated = _clock_time(text, conventions)
    try:
        return _to_utc(_snapped(local), zone, stated)
    except SkippedHour:
        # A row may end at the very moment at which the clocks go forward.
        return _to_utc(_snapped(local) - _SECOND, zone, stated) + _SECOND


def parse_day(text: str, conventions: Conventions) -> date:
    # Registers write "no end" as the last day that their systems have.
    if re.search(r"\b[29]999\b", text):
        return date.max
    local, _ = local_time(text, conventions)
    if not is_midnight(text):
        raise CellError("has a time of day. Give the day alone, like 2026-01-15")
    return local.date()


def day_first(texts: Iterable[str]) -> bool | None:
    """The order of day and month in dates like 03/04/2026, if the other dates leave only one."""
    orders = set()
    for text in texts:
        match = not text[:4].isdigit() and _TIME.fullmatch(text.translate(_SPACES))
        if match and match["mark"] != "." and max(int(match["a"]), int(match["b"])) > 12:
            orders.add(int(match["a"]) > 12)
    return orders.pop() if len(orders) == 1 else None


def _snapped(local: datetime) -> datetime:
    """A spreadsheet's times are fractions of a day, and drift when they are added up."""
    later = local + _SECOND
    quarter = later.replace(minute=later.minute // 15 * 15, second=0, microsecond=0)
    return quarter if -_SECOND <= local - quarter < _SECOND else local


def _matched(text: str, counts_from_1904: bool = False) -> re.Match[str] | None:
    text = text.translate(_SPACES)
    return _TIME.fullmatch(text) or _TIME.fullmatch(as_iso(text, counts_from_1904))


def has_clock(text: str) -> bool:
    """Whether it has the form of a date with a time of day."""
    return bool((match := _matched(text)) and match["hour"] and not text.isdigit())


def is_midnight(text: str) -> bool:
    """As a date alone is."""
    match = _matched(text)
    return bool(match and not any(int(match[part] or 0) for part in ("hour", "minute", "second")))


def zone_in(text: str) -> str:
    return (match["zone"] or "") if (match := _matched(text)) else ""


def _clock_time(text: str, conventions: Conventions) -> tuple[datetime, tzinfo, str]:
    local, stated = local_time(text, conventions)
    if not (zone := zone_named(stated) if stated else conventions.time_zone):
        raise CellError(_NOT_A_TIME) if stated else UnknownZone
    return local, zone, stated


def local_time(text: str, conventions: Conventions) -> tuple[datetime, str]:
    """As the clock shows it, and the zone that the text states."""
    if not (match := _matched(text, conventions.counts_from_1904)):
        is_clock = re.fullmatch(CLOCK, text, FLAGS)
        raise CellError("has no date. Add it, or a column date" if is_clock else _NOT_A_TIME)
    year, month, day = _date(match, conventions.day_first)
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if half := match["half"]:
        if not 1 <= hour <= 12:
            raise CellError(_NOT_A_TIME)
        hour = hour % 12 + (12 if half.upper() == "PM" else 0)
    micros = int((match["part"] or "").ljust(6, "0")[:6])
    is_day_end = (hour, minute, second, micros) == (24, 0, 0, 0)
    if not 1900 < year < 2200:
        raise CellError(_NOT_A_TIME)
    try:
        local = datetime(year, month, day, 0 if is_day_end else hour, minute, second, micros)
    except ValueError:
        raise CellError(_NOT_A_TIME) from None
    return local + timedelta(days=is_day_end), (match["zone"] or "").upper()


def _date(match: re.Match[str], is_day_first: bool | None) -> tuple[int, int, int]:
    a, b, c = int(match["a"]), int(match["b"]), int(match["c"])
    if len(match["a"]) == 4:
        return a, b, c
    if len(match["c"]) == 1 or (len(match["c"]) == 2 and match["mark"] == "-"):
        raise CellError(_NOT_A_TIME)
    year = c if len(match["c"]) == 4 else 2000 + c
    if match["mark"] == "." or a == b or a > 12:
        return year, b, a
    if b <= 12 and is_day_first is None:
        raise CellError(
            "is ambiguous: nothing in the file settles the order of day and month. "
            "Write it like 2026-01-15 08:00, or set input.date_order"
        )
    return (year, b, a) if is_day_first and b <= 12 else (year, a, b)


def _to_utc(local: datetime, zone: tzinfo, stated: str) -> datetime:
    first, second = (
        local - (zone.utcoffset(local.replace(fold=fold)) or timedelta()) for fold in (0, 1)
    )
    if first == second:
        return first
    if first > second:
        raise SkippedHour(zone)
    if stated and "/" not in stated:
        return first if stated.endswith("ST") else second
    raise RepeatedHour(first, second)
