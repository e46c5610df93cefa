"""From staged rows to the valid book. An invalid basket is set aside with its looped family."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from operator import itemgetter
from typing import Any

from bbcm_pipeline.core.errors import place
from bbcm_pipeline.core.quality.rules import HAS_ROWS, Finding, Outcome, faults_of
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.eac.inputs import rules
from bbcm_pipeline.eac.inputs.facts import state_facts
from bbcm_pipeline.eac.market.order_rows import OrderRow
from bbcm_pipeline.eac.market.products import EacSection

Row = dict[str, Any]


@dataclass(frozen=True)
class InvalidOrder:
    side: str
    order_id: str | None
    file: str
    row_number: int
    rule: str
    message: str


@dataclass(frozen=True)
class CheckedBook:
    valid: list[OrderRow]
    invalid: list[InvalidOrder]
    outcomes: list[Outcome]


def check_book(con: Connection, day: date, settings: EacSection, has_register: bool) -> CheckedBook:
    state_facts(con, day, settings)
    facts = "FROM eac_facts ORDER BY side, file, row_number"
    applied = (
        HAS_ROWS,
        *rules.order_rules(settings),
        *(rules.REGISTER_RULES if has_register else ()),
    )
    outcomes = validate(con, "sell and buy", facts, applied)
    found = con.sql(f"SELECT * FROM ({facts}) WHERE repeats IS NULL")
    rows = [dict(zip(found.columns, row, strict=True)) for row in found.fetchall()]
    invalid = _set_aside(rows, [f for f in faults_of(outcomes) if f.rule != HAS_ROWS.name])
    gone = {(order.side, order.order_id) for order in invalid}
    rows = [row for row in rows if (row["side"], row["orderID"]) not in gone]
    return CheckedBook(_valid(rows), invalid, outcomes)


def _order_key(row: Any) -> tuple[object, ...]:
    """A row without an id is an order by itself."""
    return row["side"], row["orderID"] or (row["file"], row["row_number"])


def _set_aside(rows: list[Row], faults: list[Finding]) -> list[InvalidOrder]:
    listed: dict[object, dict[str, InvalidOrder]] = defaultdict(dict)

    def note(row: Any, rule: str, message: str) -> None:
        where = row["side"], row["orderID"], row["file"], row["row_number"]
        listed[_order_key(row)].setdefault(rule, InvalidOrder(*where, rule, message))

    for fault in faults:
        note(fault.facts, fault.rule, f"Column {fault.column}: {fault.message}")
    causes: dict[int, InvalidOrder] = {}
    for row in rows:
        if row["loop"] is not None and (own := listed.get(_order_key(row))):
            causes.setdefault(row["loop"], next(iter(own.values())))
    for row in rows:
        if (cause := causes.get(row["loop"])) and _order_key(row) not in listed:
            where = place(cause.file, cause.row_number)
            message = f"Its basket or looped family breaks `{cause.rule}` in {where}. Correct that."
            note(row, "basket", message)
    orders = (order for own in listed.values() for order in own.values())
    return sorted(orders, key=lambda order: (order.file, order.row_number))


def _valid(rows: list[Row]) -> list[OrderRow]:
    """In an order that the files' order cannot change."""
    order = itemgetter("loop", "basketID", "whole_order", "auctionProduct")
    sells = sorted((row for row in rows if row["side"] == "sell"), key=order)
    buys = sorted((row for row in rows if row["side"] == "buy"), key=itemgetter("orderID"))
    families: dict[int, str] = {}
    participants: dict[str, str] = {}
    for row in sells:
        families.setdefault(row["loop"], row["basketID"])
        if participant := row["registeredAuctionParticipant"]:
            participants.setdefault(row["basketID"], participant)
    return [
        OrderRow(
            row["side"],
            row["orderID"],
            row["auctionProduct"],
            row["deliveryStart"],
            row["deliveryEnd"],
            participants.get(row["basketID"]),
            row["auctionUnit"],
            row["basketID"],
            families[row["loop"]] if row["side"] == "sell" else row["substitutabilityFamily"],
            row["orderType"],
            row["paradoxicallyAcceptanceAllowed"],
            round(row["quantity"]),
            Decimal(round(row["price"] * 100)).scaleb(-2),
            row["product_id"],
        )
        for row in (*sells, *buys)
    ]
