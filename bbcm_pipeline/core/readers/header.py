"""Which field each cell of a header names."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, tzinfo

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers.cells import squash
from bbcm_pipeline.core.readers.schema import Field, FileKind, TextTable
from bbcm_pipeline.core.readers.times import zone_named

_BRACKETED = re.compile(r"([^(\[]*)[(\[](.*)[)\]]", re.DOTALL)
_ZONE_WORD = re.compile(r"(.*)[ _](UTC|CET|EET)", re.IGNORECASE)
# By the end of a field's name.
_UNITS = {"eur_mw_h": "EUR/MW/h", "eur_mwh": "EUR/MWh", "mw": "MW", "pct": "%", "mtus": "MTUs"}
_LONGEST = 200


@dataclass(frozen=True)
class Match:
    field: Field
    # 0: the name itself. 1: the name and a remark. 2: the name without its unit.
    looseness: int
    time_zone: tzinfo | None = None
    # The unit that is needed, where the header states another.
    needs_unit: str | None = None


def split_remark(cell: str) -> tuple[str, str]:
    """`Quantity [MW]` is `Quantity` with the remark `MW`."""
    cell = cell[:_LONGEST].strip()
    match = _BRACKETED.fullmatch(cell) or _ZONE_WORD.fullmatch(cell)
    return (match[1].strip(), match[2].strip()) if match else (cell, "")


def _match(cell: str, fields: Sequence[Field]) -> Match | None:
    base, remark = split_remark(cell)
    whole, base = squash(cell[:_LONGEST]), squash(base)
    stated = squash(remark).replace("euro", "eur").replace("per", "").replace("hour", "h")
    for field in fields:
        name = squash(field.name)
        if whole == name:
            return Match(field, 0)
        if suffix := next((s for s in _UNITS if field.name.endswith(f"_{s}")), None):
            unit = squash(suffix)
            if base == name:
                return Match(field, 1, needs_unit=None if stated in unit else _UNITS[suffix])
            # A duration without a unit is as likely to be in hours as in MTUs.
            if base + unit == name and (stated or unit != "mtus"):
                fits = stated in ("", unit, unit.removesuffix("s"))
                return Match(field, 2, needs_unit=None if fits else _UNITS[suffix])
        elif base == name and field.type.sql_type == "TIMESTAMP":
            return Match(field, 1, zone_named(remark) or (UTC if stated == "utctime" else None))
        elif base == name:
            return Match(field, 1)
    return None


def count_known(kind: FileKind, row: Sequence[str]) -> int:
    """How many of the kind's required fields this row names."""
    required = [field for field in kind.fields if field.required]
    return len({match.field.name for cell in row if cell and (match := _match(cell, required))})


def match_header(
    kind: FileKind, name: str, text: TextTable, warnings: list[str]
) -> dict[int, Match]:
    """The columns that are read, by their index."""
    fields = [field for field in kind.fields if text.conventions or not field.internal]
    found = {i: match for i, cell in enumerate(text.header) if (match := _match(cell, fields))}
    read: dict[int, Match] = {}
    for field in fields:
        rivals = sorted((m.looseness, i) for i, m in found.items() if m.field is field)
        if len(rivals) > 1 and rivals[0][0] == rivals[1][0]:
            raise InputError(f"{name}: the column {field.name} is there twice. Remove one.")
        if rivals:
            index = rivals[0][1]
            read[index] = found[index]
            if unit := found[index].needs_unit:
                raise InputError(
                    f"{name}: the column '{text.header[index]}' is not in {unit}. "
                    f"Convert its values, and name it {field.name}."
                )
    absent = [field for field in fields if all(m.field is not field for m in read.values())]
    extra = {i: cell.strip()[:_LONGEST] for i, cell in enumerate(text.header) if i not in read}
    if missing := [field.name for field in absent if field.required]:
        spelt = {cell.lower(): cell for cell in extra.values()}
        near = difflib.get_close_matches(missing[0], spelt, 1)
        remedy = f"Rename '{spelt[near[0]]}' if that is meant" if near else "Add it to the header"
        others = f" Also missing: {', '.join(missing[1:])}." if missing[1:] else ""
        raise InputError(f"{name}: the column {missing[0]} is missing. {remedy}.{others}")
    for i, cell in extra.items():
        if cell:
            near = difflib.get_close_matches(cell.lower(), [field.name for field in absent], 1)
            hint = f" Rename it if {near[0]} is meant." if near else ""
            warnings.append(f"{name}: the column '{cell}' is not read.{hint}")
        elif any(map(str.strip, text.columns[i])):
            warnings.append(f"{name}: column {i + 1} has values but no header, and is not read.")
    return read
