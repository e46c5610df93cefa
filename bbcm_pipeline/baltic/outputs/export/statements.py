"""Statements, as sheets of cells."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from bbcm_pipeline.baltic.outputs.export.results import (
    Award,
    BspResults,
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


def bsp_statement(day: date, results: BspResults) -> list[Sheet]:
    amounts: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for payment in results.payments:
        amounts[payment.area, payment.product] += payment.amount_eur
    lines: list[Sequence[object]] = [(day, results.bsp, *key, sum) for key, sum in amounts.items()]
    lines.append((day, results.bsp, None, "total", results.total_eur))
    return [
        Sheet("statement", ("delivery_day", "bsp", "area", "product", "amount_eur"), lines),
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
        Sheet("statement", ("delivery_day", *TsoCost._fields), lines),
        Sheet("czc", Czc._fields, borders),
    ]
