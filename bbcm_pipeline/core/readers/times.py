"""Times as people write them. Each becomes naive UTC."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from bbcm_pipeline.core.readers.conventions import CellError, Conventions

_TIME = re.compile(
    r"""(?P<a>\d{4}|\d\d?)(?P<mark>[-./])(?P<b>\d\d?)(?P=mark)(?P<c>\d{4}|\d\d?)\.?
    (?:(?:T|,?\s+)(?P<hour>\d\d?)[:.](?P<minute>\d\d)
        (?:[:.](?P<second>\d\d)(?:[.,](?P<part>\d{1,12}))?)?
        \s*(?P<half>[AP]M)?\s*\(?(?P<zone>Z|[A-Z]{3,4}|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?)?\)?)?""",
    re.ASCII | re.VERBOSE | re.IGNORECASE,
)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?", re.ASCII)
_CENTRAL, _EASTERN = ZoneInfo("Europe/Brussels"), ZoneInfo("Europe/Riga")
# People write CET all year, so a name means the zone. Only in a repeated hour is it an offset.
_NAMED: dict[str, tzinfo] = {
    **dict.fromkeys(("Z", "UTC", "GMT"), UTC),
    **dict.fromkeys(("CET", "CEST", "CET/CEST"), _CENTRAL),
    **dict.fromkeys(("EET", "EEST", "EET/EEST"), _EASTERN),
}
_SPACES = str.maketrans("\u00a0\u202f", "  ")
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
            f"does not exist in {zone}: the spring clock change skips this hour. "
            "Correct it, or check input.time_zone"
        )


def zone_named(name: str) -> tzinfo | None:
    """A time zone by its abbreviation, offset or IANA name."""
    name = name.strip()
    if zone := _NAMED.get(name.upper().removesuffix(" TIME").replace(" ", "")):
        return zone
    if (offset := _OFFSET.fullmatch(name.upper())) and int(offset[2]) < 24:
        length = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-length if offset[1] == "-" else length)
    if re.fullmatch(r"[A-Za-z_]+(/[\w+-]+){1,2}", name, re.ASCII):
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(name)
    return None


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


def _clock_time(text: str, conventions: Conventions) -> tuple[datetime, tzinfo, str]:
    if not (match := _TIME.fullmatch(text.translate(_SPACES))):
        raise CellError(_NOT_A_TIME)
    year, month, day = _date(match, conventions.day_first)
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if half := match["half"]:
        if not 1 <= hour <= 12:
            raise CellError(_NOT_A_TIME)
        hour = hour % 12 + 12 * (half.upper() == "PM")
    stated = (match["zone"] or "").upper()
    zone = zone_named(stated) if stated else conventions.time_zone
    micros = int((match["part"] or "").ljust(6, "0")[:6])
    is_day_end = (hour, minute, second, micros) == (24, 0, 0, 0)
    if zone is None or not 1900 < year < 2200:
        raise CellError(_NOT_A_TIME)
    try:
        local = datetime(year, month, day, 0 if is_day_end else hour, minute, second, micros)
    except ValueError:
        raise CellError(_NOT_A_TIME) from None
    return local + timedelta(days=is_day_end), zone, stated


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
    if stated:
        return first if stated.endswith("ST") else second
    raise RepeatedHour(first, second)
