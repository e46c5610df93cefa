"""Spans in one cell, such as `14.01.2026 08:00-08:15`, and clock times without a date."""

import re
from collections.abc import Iterable
from enum import Enum, auto

from bbcm_pipeline.core.readers import times
from bbcm_pipeline.core.readers.dates import part_of_day
from bbcm_pipeline.core.readers.time_zones import zone_named

_DASH = r"(?:[-\u2013\u2014/]|\bto\b)"
_MAY_SPAN = re.compile(rf"\d[:.]\d\d.*{_DASH}\s*\w|^\d\d?\s*{_DASH}\s*\d\d?$")
_HOURS = re.compile(rf"(\d\d?)\s*{_DASH}\s*(\d\d?)", re.ASCII)
_CLOCK = re.compile(times.CLOCK, times.FLAGS)
_FRACTION = re.compile(r"0[.,](?!(?:00|15|30|45)$)(\d+)", re.ASCII)
_OR_OFFSET = re.compile(r"\d{4}-\d\d-\d\d(.)(\d\d?:\d\d)-(\d\d:\d\d)", re.ASCII)
_PLAINLY_OFFSET = re.compile(r".*(?::\d\d:[\d.]+|\s|UTC|GMT)-\d\d:\d\d", re.ASCII)
_LONGEST = 120


class Dash(Enum):
    """What `08:00-09:00` is after an ISO date."""

    SPAN = auto()
    OFFSET = auto()


def clock_of(text: str) -> str | None:
    """If the text is a time without a date. A spreadsheet stores 06:00 as 0.25."""
    if fraction := _FRACTION.fullmatch(text):
        seconds = int(part_of_day(fraction[1]).total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return text if _CLOCK.fullmatch(text) else None


def split_span(text: str, dash: Dash) -> tuple[str, str]:
    """The start and the end. The end is empty if the text is no span."""
    if len(text) > _LONGEST or not _MAY_SPAN.search(text):
        return text, ""
    if hours := _HOURS.fullmatch(text):
        return f"{hours[1]}:00", f"{hours[2]}:00"
    if _PLAINLY_OFFSET.fullmatch(text) or (dash is Dash.OFFSET and _may_be_offset(text)):
        return text, ""
    for gap in re.finditer(rf"\s*{_DASH}\s*", text):
        start, end = text[: gap.start()], text[gap.end() :]
        if all(_CLOCK.fullmatch(part) or times.has_clock(part) for part in (start, end)):
            return start, end
    return text, ""


def _may_be_offset(text: str) -> re.Match[str] | None:
    match = _OR_OFFSET.fullmatch(text)
    return match if match and zone_named(f"-{match[3]}") else None


def settle_dash(starts: Iterable[str], ends: Iterable[str]) -> tuple[Dash, str | None]:
    """By the column's other cells. Also a cell that stays in doubt, if they do not settle it."""
    either, has_spans = [], False
    for text in starts:
        if match := _may_be_offset(text):
            either.append(match)
        elif not has_spans:
            has_spans = bool(split_span(text, Dash.SPAN)[1])
    if has_spans or not either:
        return Dash.SPAN, None
    runs_backwards = any("00:00" < match[3] <= match[2].zfill(5) for match in either)
    if runs_backwards or any(map(_OR_OFFSET.fullmatch, ends)):
        return Dash.OFFSET, None
    # A program that writes an offset also writes a T, or the seconds. A person may write either.
    return Dash.SPAN, next((match[0] for match in either if match[1] == "T"), None)
