"""Numbers as people write them: with a decimal point or comma, and grouped in thousands."""

import re
from collections.abc import Iterable, Set
from dataclasses import replace

from bbcm_pipeline.core.readers.conventions import CellError, Conventions

_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ '.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", re.ASCII)
# One mark before three digits is a decimal mark, or groups a thousand.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_TYPOGRAPHY = str.maketrans("\u00a0\u202f\u2009\u2019\u2212", "   '-")
_LARGEST = 1e12


def parse_number(text: str, conventions: Conventions) -> float:
    text = text.translate(_TYPOGRAPHY)
    if either := _EITHER.fullmatch(text):
        text = _settle(text, either[1], conventions)
    elif grouped := _GROUPED.fullmatch(text):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    elif not _PLAIN.fullmatch(text):
        raise CellError("is not a number. Write digits, such as 1250.5 or 1250,5")
    if abs(value := float(text.replace(",", "."))) >= _LARGEST:
        raise CellError("is too large. Check its unit")
    return value


def _settle(text: str, mark: str, conventions: Conventions) -> str:
    thousands = text.replace(mark, "")
    doubt = (
        f"is ambiguous: its '{mark}' may be a decimal mark, or a thousands separator. "
        f"Write {text}0 or {thousands}"
    )
    if mark == ".":
        if conventions.point_in_doubt:
            raise CellError(doubt)
        return text
    if conventions.decimal_mark is None:
        raise CellError(f"{doubt}, or set input.decimal_mark")
    return text if conventions.decimal_mark == "," else thousands


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks that some of these numbers use as a decimal mark beyond doubt."""
    marks = set()
    for text in texts:
        mark = "," if text.rfind(",") > text.rfind(".") else "."
        if mark not in marks and text.count(mark) == 1:
            text = text.translate(_TYPOGRAPHY)
            if not _EITHER.fullmatch(text) and (_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text)):
                marks.add(mark)
    return marks


def for_column(
    conventions: Conventions, own: Set[str], in_file: Set[str], separator: str, typed: bool
) -> Conventions:
    """Settle what the decimal marks of a column, and of its whole file, can settle."""
    # Semicolons are what spreadsheets write where the comma is the decimal mark.
    looks_continental = "," in in_file or (separator == ";" and "." not in in_file)
    return replace(
        conventions,
        decimal_mark="," if own == {","} else conventions.decimal_mark,
        point_in_doubt=looks_continental
        and not (typed or own == {"."} or (conventions.decimal_mark == "." and "," not in own)),
    )
