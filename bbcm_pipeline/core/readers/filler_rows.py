"""Rows that stand in a table without being its data: units, a template's rows, and totals."""

import operator
import re
from collections.abc import Callable, Iterable, Sequence
from functools import reduce

import numpy as np

from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.readers import units
from bbcm_pipeline.core.readers.cells import START, squash
from bbcm_pipeline.core.readers.columns import Mask, Rows
from bbcm_pipeline.core.readers.companions import IS_GONE, STANDS, STATUS
from bbcm_pipeline.core.readers.header import other_unit
from bbcm_pipeline.core.readers.marks import fault_of
from bbcm_pipeline.core.readers.schema import Field
from bbcm_pipeline.core.readers.time_zones import read_remark

_ZERO = re.compile(r"-|0([.,]0*)?%?|00:00:00|FALSE")
_OF_A_CHANGE = ("withdrawn", STATUS.name, IS_GONE.name)
_TOTALS = ("total", "totals", "grandtotal", "sum", "summa", "kokku", "kopā", "viso", "išviso")


def drop_filler_rows(rows: Rows) -> None:
    if _read_units(rows):
        rows.keep(np.arange(len(rows.numbers)) > 0)
    own = [field for field in rows.kind.fields if field in rows.cells]
    has_time = _in_any(rows, [field for field in rows.cells if field.is_time])
    is_total = _are_totals(rows, own, has_time)
    is_template = _are_template(rows, own, has_time) & ~is_total
    for found, what in (
        (is_template & _in_any(rows, own), "no figure, as in a template"),
        (is_total, "a total"),
    ):
        if found.any():
            rows.warnings.append(f"{rows.name}, {rows.listed(found)}: passed over, for {what}.")
    first = rows[next(iter(rows.cells))]
    remarks = first.where(lambda text: text.startswith(("#", "//")) and not fault_of(text))
    if (remarks := remarks & ~(is_template | is_total)).any() and not remarks.all():
        raise InputError(
            f"{rows.name}, {rows.listed(remarks)}: marked as a comment, but filled in like any "
            "other. Delete what is not meant, and take the mark off what is."
        )
    if (is_template | is_total).any():
        rows.keep(~(is_template | is_total))


def _in_any(rows: Rows, fields: Iterable[Field], holds: Callable[[str], object] = bool) -> Mask:
    masks = (rows[field].where(holds) for field in fields)
    return reduce(np.logical_or, masks, np.zeros(len(rows.numbers), bool))


def _are_template(rows: Rows, own: Sequence[Field], has_time: Mask) -> Mask:
    """A template's formulas give 0 or an error where they have nothing to work on."""
    names = [f for f in own if f.required and not (f.is_number or f.is_time)]
    names = [field for field in names if field.name in rows.kind.series] or names
    figures = [f for f in own if (f.required or f.may_be_empty) and f.is_number]
    found = ~_in_any(rows, own, _is_a_value)
    if (is_nameless := _in_any(rows, names, operator.not_)).any():
        is_placed = has_time & _in_any(rows, figures)
        found |= is_nameless & ~is_placed & ~_in_any(rows, figures, _is_more_than_zero)
    if rows.kind.holds_orders:
        # An order's row without a quantity or a price offers nothing, but may withdraw it.
        quantity, *prices = figures
        changes = [field for field in rows.cells if field.name in _OF_A_CHANGE]
        is_a_change = _in_any(rows, changes, lambda text: text not in ("", "FALSE", "false"))
        revisions = [field for field in own if field.name == "revision"]
        is_a_change |= _in_any(rows, revisions, lambda text: text not in ("", "1"))
        is_a_change |= _in_any(rows, [STANDS])
        found |= ~(is_a_change | _in_any(rows, prices) | rows[quantity].where(_is_a_value))
    return found


def _are_totals(rows: Rows, own: Sequence[Field], has_time: Mask) -> Mask:
    texts = [field for field in own if field.type.sql_type == "VARCHAR"]
    is_alone = sum(rows[field].where(bool).astype(int) for field in texts) == 1
    may_be = ~has_time & is_alone & bool(rows.kind.field_of(START))
    return may_be & _in_any(rows, texts if may_be.any() else (), _is_total)


def _is_more_than_zero(text: str) -> bool:
    return _is_a_value(text) and not fault_of(text)


def _is_a_value(text: str) -> bool:
    return bool(text) and not _ZERO.fullmatch(units.split_unit(text)[0])


def _is_total(text: str) -> bool:
    return squash(text[:20]) in _TOTALS


def _read_units(rows: Rows) -> bool:
    """Whether the first row holds units. They are then read as the header's remarks are."""
    if not len(rows.numbers):
        return False
    said = {
        field: cells.at(0).strip("[]() -\u2013")
        for field, cells in rows.cells.items()
        if (field.is_number or field.is_time) and squash(cells.at(0)) != squash(rows.headers[field])
    }
    times = {field: read_remark(text) for field, text in said.items() if field.is_time and text}
    measures = {field: text for field, text in said.items() if field.is_number and text}
    is_a_value = any(re.search(r"\d", text) for text in measures.values()) or any(
        re.search(r"\d", said[field]) and not remark.is_understood
        for field, remark in times.items()
    )
    is_a_unit = any(map(units.is_measure, measures.values())) or any(
        remark.zone for remark in times.values()
    )
    if is_a_value or not is_a_unit:
        return False
    for field, text in measures.items():
        if field.unit and not units.fits(text, field.unit):
            header = f"{rows.headers[field]} ({text})"
            raise other_unit(place(rows.name, rows.numbers[0]), header, field)
    for field in times:
        rows.headers[field] += f" ({said[field]})"
        rows.remarks[field] = ", ".join(filter(None, (rows.remarks[field], said[field])))
    return True
