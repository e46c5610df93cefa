"""From staged rows to valid orders. An invalid order is set aside with its link."""

from dataclasses import fields

from bbcm_pipeline.coopt.market import MARKETS, CooptSection, Order
from bbcm_pipeline.core.errors import place
from bbcm_pipeline.core.quality import expect
from bbcm_pipeline.core.quality.rules import READABLE, Finding, Rule, no_repeat
from bbcm_pipeline.core.sql import Connection

MAX_MW, MAX_PERIOD = 1_000_000, 10_000
# Less than this is beyond the solver's tolerances.
_LEAST_MW = 0.001
PERIOD = Rule("period", "Periods are numbered from 0 or 1.", expect.within("period", 0, MAX_PERIOD))
_COLUMNS = ", ".join(field.name for field in fields(Order))
FACTS = f"""
    SELECT *, nullif(quantity_mw, 0) AS nonzero_mw,
        if(row_number() OVER same > 1, first(file || ', row ' || row_number) OVER same, NULL)
            AS repeats,
        if(order_id IS NULL, 1, count(DISTINCT ({_COLUMNS})) OVER (PARTITION BY order_id))
            AS versions
    FROM coopt_order_rows
    WINDOW same AS (PARTITION BY {_COLUMNS}, unreadable ORDER BY file, row_number)
    ORDER BY file, row_number
"""


def order_rules(settings: CooptSection) -> tuple[Rule, ...]:
    quantity = f"{{quantity_mw:g}} MW is neither 0 nor from {_LEAST_MW} to {MAX_MW:,}. Correct it."
    return (
        READABLE,
        Rule(
            "unknown_code",
            "The market and the side are known.",
            expect.one_of("market", MARKETS, "'{market}' is not energy, up or down."),
            expect.one_of("side", ("buy", "sell"), "'{side}' is not buy or sell."),
        ),
        Rule(
            "quantity",
            "No quantity is negative, or beyond what can be solved.",
            expect.between("nonzero_mw", _LEAST_MW, MAX_MW, quantity, "quantity_mw"),
        ),
        Rule(
            "price",
            "Prices are within the bounds.",
            expect.within("price_eur", settings.price_floor_eur, settings.price_cap_eur),
        ),
        PERIOD,
        Rule(
            "conflicting_rows",
            "An id names one order.",
            expect.between(
                "versions", 1, 1, "another order has this id. Give each its own.", "order_id"
            ),
        ),
        no_repeat("order_id"),
    )


def valid_orders(con: Connection, faults: list[Finding]) -> tuple[list[Order], list[Finding]]:
    """With those that are set aside for their links."""
    gone = {fault.facts["order_id"] for fault in faults}
    broken = {fault.facts["link_id"]: fault for fault in faults if fault.facts["link_id"]}
    orders, linked = [], []
    query = f"SELECT file, row_number, {_COLUMNS} FROM ({FACTS}) WHERE repeats IS NULL ORDER BY 3"
    for file, row, *terms in con.sql(query).fetchall():
        if (order := Order(*terms)).order_id in gone:
            continue
        if cause := broken.get(order.link_id):
            where = place(cause.file, cause.row_number)
            message = f"An order of its link breaks `{cause.rule}` in {where}. Correct that."
            linked.append(Finding("link", file, row, "", message, vars(order)))
        else:
            orders.append(order)
    return orders, linked
