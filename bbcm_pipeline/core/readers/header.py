"""Which field each cell of a header names."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers import units
from bbcm_pipeline.core.readers.cells import END, START, squash
from bbcm_pipeline.core.readers.companions import CLOCK, DATE, END_CLOCK, END_DATE, companions_of
from bbcm_pipeline.core.readers.marks import fault_of
from bbcm_pipeline.core.readers.schema import Field, FileKind, TextTable
from bbcm_pipeline.core.readers.time_zones import read_remark

_BRACKETED = re.compile(r"([^(\[]*)[(\[](.*)[)\]]", re.DOTALL)
_LONGEST = 200
_WITHOUT_UNIT = 2
# Without a column of its own name, a period's bound may be in these.
_STAND_INS = {START: (CLOCK, DATE), END: (END_CLOCK, END_DATE)}


@dataclass(frozen=True)
class Match:
    field: Field
    # The lower, the nearer the header is to the field's name.
    looseness: int
    remark: str = ""
    is_in_other_unit: bool = False


def split_remark(cell: str) -> tuple[str, str]:
    """`Quantity [MW]` is `Quantity` with the remark `MW`."""
    cell = cell[:_LONGEST].strip()
    match = _BRACKETED.fullmatch(cell)
    return (match[1].strip(), match[2].strip()) if match else (cell, "")


Names = Mapping[str, tuple[Field, int]]


@lru_cache(maxsize=64)
def _names(kind: FileKind, with_internal: bool) -> Names:
    """Each field and the looseness of each of its names. The kind's own go first."""
    fields = [field for field in kind.fields if with_internal or not field.internal]
    names: dict[str, tuple[Field, int]] = {}
    for field in (*fields, *companions_of(kind)):
        for rank, name in enumerate((field.name, *field.aliases)):
            names.setdefault(squash(name), (field, 4 * rank))
        if field.unit_suffix:
            names[squash(field.name.removesuffix(field.unit_suffix))] = field, _WITHOUT_UNIT
    return names


def _match(cell: str, names: Names) -> Match | None:
    base, remark = split_remark(cell)
    if (whole := names.get(squash(cell))) and whole[1] != _WITHOUT_UNIT:
        return Match(*whole)
    if not (found := names.get(squash(base))):
        return _time_with_zone(cell, names)
    field, looseness = found
    if looseness != _WITHOUT_UNIT:
        return Match(field, looseness + 1, remark, not _suits(remark, field))
    # A duration without a unit is as likely to be in hours as in MTUs.
    if not remark and field.unit_suffix == "mtus":
        return None
    return Match(field, looseness, remark, bool(remark) and not units.is_unit(remark, field.unit))


def _suits(remark: str, field: Field) -> bool:
    """Beside the field's whole name."""
    if not (remark and field.unit) or units.fits(remark, field.unit):
        return True
    if units.is_unit(remark, field.unit.removesuffix("/h")):
        return True
    return not (field.unit_suffix or units.is_measure(remark))


def _time_with_zone(cell: str, names: Names) -> Match | None:
    """Such as `start_utc` or `End, Eesti aeg`. The longest name counts."""
    for gap in reversed(list(re.finditer(r"[\s_,:-]+", cell))[:4]):
        found, rest = names.get(squash(cell[: gap.start()])), cell[gap.end() :]
        if found and found[0].is_time and ((said := read_remark(rest)).zone or said.is_local):
            return Match(found[0], found[1] + (3 if said.is_local else 1), rest)
    return None


def _matches(kind: FileKind, row: Sequence[str], with_internal: bool) -> dict[int, Match]:
    names = _names(kind, with_internal)
    found = ((i, _match(cell[:_LONGEST], names)) for i, cell in enumerate(row) if cell)
    return {i: match for i, match in found if match}


def _is_there(field: Field, found: set[Field]) -> bool:
    return not found.isdisjoint((field, *_STAND_INS.get(field.type, ())))


def share_known(kind: FileKind, row: Sequence[str]) -> float:
    """The share of the kind's required fields that this row names."""
    found = {match.field for match in _matches(kind, row, False).values()}
    required = [field for field in kind.fields if field.required]
    return sum(_is_there(field, found) for field in required) / len(required)


def match_header(kind: FileKind, name: str, text: TextTable) -> dict[int, Match]:
    """The columns that may be read, by their index."""
    for i, cell in enumerate(text.header):
        if (fault := fault_of(cell.strip())) and any(map(str.strip, text.columns[i])):
            raise InputError(f"{name}, the header of column {i + 1}: {fault}.")
    found = _matches(kind, text.header, bool(text.conventions))
    read: dict[int, Match] = {}
    for field in dict.fromkeys(match.field for match in found.values()):
        rivals = sorted((m.looseness, i) for i, m in found.items() if m.field is field)
        if len(rivals) > 1 and rivals[0][0] == rivals[1][0] and field in kind.fields:
            raise InputError(f"{name}: the column {field.name} is there twice. Remove one.")
        index = rivals[0][1]
        read[index] = found[index]
        if found[index].is_in_other_unit:
            raise other_unit(name, text.header[index], field)
    fields = {match.field for match in read.values()}
    if missing := [f.name for f in kind.fields if f.required and not _is_there(f, fields)]:
        extra = (cell.strip()[:_LONGEST] for i, cell in enumerate(text.header) if i not in read)
        spelt = {cell.lower(): cell for cell in extra}
        near = difflib.get_close_matches(missing[0], spelt, 1)
        remedy = f"Rename '{spelt[near[0]]}' if that is meant" if near else "Add it to the header"
        others = f" Also missing: {', '.join(missing[1:])}." if missing[1:] else ""
        raise InputError(f"{name}: the column {missing[0]} is missing. {remedy}.{others}")
    return dict(sorted(read.items()))


def other_unit(name: str, header: str, field: Field) -> InputError:
    return InputError(
        f"{name}: the column '{header}' is not in {field.unit}. "
        f"Convert its values, and name it {field.name}."
    )
