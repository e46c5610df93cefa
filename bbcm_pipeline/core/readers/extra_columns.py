"""Columns that are not read. One that may be meant as one of ours is an error."""

import re
from difflib import SequenceMatcher

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers import companions
from bbcm_pipeline.core.readers.cells import BOOLEAN, TRUTH, squash
from bbcm_pipeline.core.readers.header import Match, split_remark
from bbcm_pipeline.core.readers.schema import Field, FileKind, TextTable

_LONGEST = 200
_WORD = re.compile(r"[A-Z]{2,}(?![a-z])s?|[A-Z]?[a-z]+|\d+|[^\W\d_]+")
# A header means the same column with or without these.
_FILLERS = {
    *("is", "not", "non", "bid", "bids", "flag", "id", "name", "no", "nr", "number", "type", "at"),
    *("time", "date", "datetime", "timestamp", "utc", "mw", "mtu", "mtus", "pct", "hours", "h"),
}
_NEGATION = re.compile("^(in|un|non)(?=.{5})")
_MEANING = (companions.CURRENCY, companions.STATUS, companions.TIME_ZONE, companions.RESOLUTION)


def not_read(kind: FileKind, name: str, text: TextTable, read: dict[int, Match]) -> list[str]:
    """A warning for each."""
    found = {match.field for match in read.values()}
    known = (*kind.fields, *(own for own in _MEANING if own in companions.companions_of(kind)))
    absent = [own for own in known if own not in found and own.matters and not own.internal]
    warnings = []
    for i, cell in enumerate(text.header):
        if i in read:
            continue
        header, filled = (
            cell.strip()[:_LONGEST],
            {own.strip() for own in set(text.columns[i])} - {""},
        )
        if header:
            if filled and (meant := next((f for f in absent if _is_slip(header, f)), None)):
                raise InputError(
                    f"{name}: the column '{header}' is not read, and looks like {meant.name}. If "
                    f"that is meant, name it so and check its values. Otherwise remove the column."
                )
            warnings.append(f"{name}: the column '{header}' is not read.")
        elif filled:
            truths = [own.name for own in absent if own.type is BOOLEAN]
            if truths and all(own.lower() in TRUTH and own.isalpha() for own in filled):
                raise InputError(
                    f"{name}: column {i + 1} says yes or no, and has no header. Name it, such as "
                    f"{truths[0]}, or remove it."
                )
            warnings.append(f"{name}: column {i + 1} has values but no header, and is not read.")
    return warnings


def _is_slip(header: str, field: Field) -> bool:
    """A slip of the keyboard, a word more or less, or the opposite, such as `indivisible`."""
    base = split_remark(header)[0]
    # Who did it is no slip for when, or whether.
    if base.lower().endswith(("_by", " by")):
        return False
    core = _core(base)
    for name in (field.name, *field.lookalikes):
        if core and _core(name) in (core, _NEGATION.sub("", core)):
            return True
    is_long = len(_core(field.name)) > 5
    return _is_mistyped(squash(base), squash(field.name)) or (
        is_long and _is_mistyped(core, _core(field.name))
    )


def _core(name: str) -> str:
    words = (word.lower() for word in _WORD.findall(name))
    return "".join(word for word in words if word not in _FILLERS)


def _is_mistyped(typed: str, meant: str) -> bool:
    likeness = SequenceMatcher(None, typed, meant).ratio()
    is_near = likeness >= (0.75 if typed[:1] == meant[:1] else 0.87)
    return sorted(typed) == sorted(meant) or (is_near and abs(len(typed) - len(meant)) <= 2)
