"""A spreadsheet cell's stored number, as the text that its format means."""

import re
from collections.abc import Callable
from datetime import timedelta
from functools import lru_cache

from bbcm_pipeline.core.readers.dates import epoch_of
from bbcm_pipeline.core.readers.units import is_measure

Show = Callable[[str], str]

# Formats that Office Open XML numbers, and does not spell out.
_BUILT_IN = {
    **dict.fromkeys((9, 10), "%"),
    **dict.fromkeys((*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)), "d"),
}
_LITERALS = re.compile(r'"[^"]*"|\[(?!h+\])[^\]]*\]|[\\_*].|general', re.IGNORECASE)
_NOT_SHOWN = re.compile(r'general|[_*].|\[(?!\$)[^\]]*\]|\[\$|-\w*\]|E[+-]|[\]"\\0#?,.]', re.I)
_DAY_SECONDS = 86_400


def general(stored: str) -> str:
    """With the 15 digits that a spreadsheet shows: 0.1 + 0.2 is 0.3."""
    return stored if stored.isdigit() else f"{float(stored):.15g}"


def percent(stored: str) -> str:
    return f"{float(stored) * 100:.15g}%"


def moment(days: float, counts_from_1904: bool) -> str:
    """A time without a date is a part of day 0, or 24:00."""
    try:
        if 0 <= (seconds := round(days * _DAY_SECONDS)) <= _DAY_SECONDS:
            return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        since = timedelta(milliseconds=round(days * _DAY_SECONDS * 1000))
        return (epoch_of(counts_from_1904) + since).isoformat()
    except OverflowError:
        return "#VALUE!"


@lru_cache(1000)
def show_as(format_id: int, format_code: str | None, counts_from_1904: bool) -> Show:
    whole = (format_code or _BUILT_IN.get(format_id, ""))[:255]
    code = _LITERALS.sub("", whole).lower()
    if re.search("[dmyhs]", code) and not re.search("[0#]", re.sub(r"s\.0+", "", code)):
        return lambda stored: moment(float(stored), counts_from_1904)
    if "%" in code:
        return percent
    # A cell that shows `400 zł` must not pass for euros.
    if is_measure(unit := _NOT_SHOWN.sub("", whole.partition(";")[0]).strip(" ()-")):
        return lambda stored: f"{general(stored)} {unit}"
    if re.fullmatch("00+", code):
        return lambda stored: general(stored).zfill(len(code))
    return general
