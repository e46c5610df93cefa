"""Statements, as sheets of cells."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from bbcm_pipeline.baltic.outputs.export.results import (
    Award,
    BspResults,
    Corrected,
    Correction,
    Czc,
    DayResults,
    Payment,
    SetAside,
    TsoCost,
)
from bbcm_pipeline.core.charts.grids import Grid


def _statement(
    header: Sequence[str], lines: Sequence[Sequence[Any]], corrected: Corrected | None
) -> list[Grid]:
    """The last line ends in the total. On a corrected day, it also says how far that has moved."""
    if corrected is None:
        return [Grid("statement", header, lines)]
    *parts, total = lines
    first = corrected.first_total_eur
    rows = [*((*line, None, None) for line in parts), (*total, first, total[-1] - first)]
    return [
        Grid("statement", (*header, "first_amount_eur", "correction_eur"), rows),
        Grid("corrections", Correction._fields, corrected.each),
    ]


def bsp_statement(day: date, results: BspResults) -> list[Grid]:
    amounts: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for payment in results.payments:
        amounts[payment.area, payment.product] += payment.amount_eur
    lines: list[Sequence[object]] = [(day, results.bsp, *key, sum) for key, sum in amounts.items()]
    lines.append((day, results.bsp, None, "total", results.total_eur))
    return [
        *_statement(
            ("delivery_day", "bsp", "area", "product", "amount_eur"), lines, results.corrected
        ),
        Grid("payments", Payment._fields, results.payments),
        Grid("awards", Award._fields, results.awards),
        Grid("set_aside", SetAside._fields, results.set_aside),
    ]


def tso_statement(results: DayResults, area: str) -> list[Grid]:
    header, day = ("delivery_day", *TsoCost._fields), results.day
    lines: list[Sequence[object]] = [(day, *row) for row in results.tso_costs if row.area == area]
    lines.append((day, area, "total", None, None, None, results.tso_totals[area]))
    borders = [row for row in results.czc if area in (row.from_area, row.to_area)]
    sheets = _statement(header, lines, results.tsos_corrected.get(area))
    return [*sheets, Grid("czc", Czc._fields, borders)]
