"""Statements, as sheets of cells."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from bbcm_pipeline.baltic.outputs.export.results import (
    Award,
    BspResults,
    Corrected,
    Correction,
    Czc,
    DayResults,
    Payment,
    SetAside,
    Total,
    TsoCost,
)


@dataclass(frozen=True)
class Sheet:
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


def _statement(
    header: Sequence[str],
    lines: list[Sequence[object]],
    total: Decimal,
    corrected: Corrected | None,
) -> list[Sheet]:
    """The last line is the total. On a corrected day, it also says how far that has moved."""
    if corrected is None:
        return [Sheet("statement", header, lines)]
    first = corrected.first_total_eur
    rows = [*((*line, None, None) for line in lines[:-1]), (*lines[-1], first, total - first)]
    return [
        Sheet("statement", (*header, "first_amount_eur", "correction_eur"), rows),
        Sheet("corrections", Correction._fields, corrected.each),
    ]


def bsp_statement(day: date, results: BspResults) -> list[Sheet]:
    amounts: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for payment in results.payments:
        amounts[payment.area, payment.product] += payment.amount_eur
    lines: list[Sequence[object]] = [(day, results.bsp, *key, sum) for key, sum in amounts.items()]
    lines.append((day, results.bsp, None, "total", results.total_eur))
    return [
        *_statement(
            ("delivery_day", "bsp", "area", "product", "amount_eur"),
            lines,
            results.total_eur,
            results.corrected,
        ),
        Sheet("payments", Payment._fields, results.payments),
        Sheet("awards", Award._fields, results.awards),
        Sheet("set_aside", SetAside._fields, results.set_aside),
    ]


def tso_statement(results: DayResults, total: Total) -> list[Sheet]:
    area, day = total.party, results.day
    lines: list[Sequence[object]] = [(day, *row) for row in results.tso_costs if row.area == area]
    lines.append((day, area, "total", None, None, None, total.amount_eur))
    borders = [row for row in results.czc if area in (row.from_area, row.to_area)]
    return [
        *_statement(
            ("delivery_day", *TsoCost._fields),
            lines,
            total.amount_eur,
            results.tsos_corrected.get(area),
        ),
        Sheet("czc", Czc._fields, borders),
    ]
