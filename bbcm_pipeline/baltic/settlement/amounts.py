"""What each party is owed, or owes."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from bbcm_pipeline.baltic.tables.versions import BSP_STATEMENTS, TSO_STATEMENTS
from bbcm_pipeline.core.money import differing_amounts, in_cents
from bbcm_pipeline.core.warehouse.columns import MONEY
from bbcm_pipeline.core.warehouse.rows import RowsOf, Tables, rows_of, values
from bbcm_pipeline.core.warehouse.table import Column, Kept, Table


class Party(NamedTuple):
    # bsp or tso.
    type: str
    name: str


def _settlement(name: str, statement: Table) -> Table:
    """Only the columns that the statement sums."""
    _, party, amount = statement.columns
    return Table(name, "", (party, Column(amount.name, MONEY, "")), kept=Kept.VERSIONS)


_TABLES = {
    "bsp": (_settlement("bsp_settlement", BSP_STATEMENTS), BSP_STATEMENTS),
    "tso": (_settlement("tso_settlement", TSO_STATEMENTS), TSO_STATEMENTS),
}


def amounts(*results: RowsOf) -> dict[Party, Decimal]:
    """Exact, over these results."""
    totals: dict[Party, Decimal] = defaultdict(Decimal)
    for type, (settlement, _) in _TABLES.items():
        for rows in results:
            for name, eur in values(rows(settlement), *settlement.column_names):
                totals[Party(type, name)] += eur
    return dict(sorted(totals.items()))


def changed_amounts(old: Iterable[RowsOf], new: RowsOf) -> dict[Party, tuple[Decimal, Decimal]]:
    return differing_amounts(amounts(*old), amounts(new))


def statements(day: date, results: Iterable[RowsOf]) -> Tables:
    """Over both auctions, and rounded once."""
    totals, tables = amounts(*results), {}
    for type, (_, table) in _TABLES.items():
        own = {party.name: in_cents(eur) for party, eur in totals.items() if party.type == type}
        _, name, amount = table.column_names
        columns: dict[str, list[Any]] = {name: [*own], amount: [*own.values()]}
        tables[table] = rows_of(table, [*own], {"delivery_day": day}, **columns)
    return tables
