"""A spreadsheet cell's stored number, as the text that its format means."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta

Show = Callable[[str], str]

# Formats that Office Open XML numbers, and does not spell out.
_BUILT_IN = {
    **dict.fromkeys((9, 10), "%"),
    **dict.fromkeys((*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)), "d"),
}
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general', re.IGNORECASE)
_ESCAPE = re.compile(r"_x([0-9A-Ca-c][0-9A-Fa-f]{3})_")


def unescape(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


def general(stored: str) -> str:
    """With the 15 digits that a spreadsheet shows: 0.1 + 0.2 is 0.3."""
    return stored if stored.isdigit() else f"{float(stored):.15g}"


def show_as(format_id: int, format_code: str | None, counts_from_1904: bool) -> Show:
    code = _LITERALS.sub("", (format_code or _BUILT_IN.get(format_id, ""))[:255]).lower()
    epoch = datetime(1904, 1, 1) if counts_from_1904 else datetime(1899, 12, 30)

    def moment(stored: str) -> str:
        try:
            return (epoch + timedelta(milliseconds=round(float(stored) * 86_400_000))).isoformat()
        except OverflowError:
            return "#VALUE!"

    if re.search("[dmyhs]", code):
        return moment
    if "%" in code:
        return lambda stored: f"{float(stored) * 100:.15g}%"
    if re.fullmatch("00+", code):
        return lambda stored: general(stored).zfill(len(code))
    return general
