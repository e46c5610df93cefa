"""From staged rows to the valid book. An invalid basket is set aside with its looped family."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import Any

from bbcm_pipeline.core.errors import place
from bbcm_pipeline.core.quality.rules import HAS_ROWS, Finding, Outcome, faults_of
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.eac.inputs import rules
from bbcm_pipeline.eac.inputs.facts import state_facts
from bbcm_pipeline.eac.market.orders import Basket, Book, BuyOrder, Family, Market, SellOrder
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
    book: Book
    invalid: list[InvalidOrder]
    outcomes: list[Outcome]


def check_book(con: Connection, day: date, settings: EacSection, has_register: bool) -> CheckedBook:
    state_facts(con, day, settings)
    facts = "FROM eac_facts ORDER BY side, file, row_number"
    applied = (HAS_ROWS, *rules.order_rules(settings), *rules.REGISTER_RULES * has_register)
    outcomes = validate(con, "sell and buy", facts, applied)
    found = con.sql(f"SELECT * FROM ({facts}) WHERE repeats IS NULL")
    rows = [dict(zip(found.columns, row, strict=True)) for row in found.fetchall()]
    invalid = _set_aside(rows, [f for f in faults_of(outcomes) if f.rule != HAS_ROWS.name])
    gone = {(order.side, order.order_id) for order in invalid}
    rows = [row for row in rows if (row["side"], row["orderID"]) not in gone]
    sells = [row for row in rows if row["side"] == "sell"]
    buys = sorted((row for row in rows if row["side"] == "buy"), key=itemgetter("orderID"))
    families = tuple(_family(own) for own in _by("loop", sells))
    return CheckedBook(Book(families, tuple(map(_buy, buys))), invalid, outcomes)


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


def _by(column: str, rows: list[Row]) -> list[list[Row]]:
    key = itemgetter(column)
    return [list(own) for _, own in groupby(sorted(rows, key=key), key)]


def _market(row: Row) -> Market:
    return Market(row["auctionProduct"], row["deliveryStart"], row["deliveryEnd"])


def _price(row: Row) -> Decimal:
    return Decimal(round(row["price"] * 100)).scaleb(-2)


def _family(rows: list[Row]) -> Family:
    return Family(rows[0]["auctionUnit"], tuple(map(_basket, _by("basketID", rows))))


def _basket(rows: list[Row]) -> Basket:
    orders = tuple(
        SellOrder(
            own[0]["orderID"],
            own[0]["orderType"],
            _price(own[0]),
            dict(sorted((_market(row), round(row["quantity"])) for row in own)),
        )
        for own in _by("orderID", rows)
    )
    participant = next(filter(None, (row["registeredAuctionParticipant"] for row in rows)), None)
    first = rows[0]
    return Basket(
        first["basketID"], participant, first["deliveryStart"], first["deliveryEnd"], orders
    )


def _buy(row: Row) -> BuyOrder:
    return BuyOrder(
        row["orderID"],
        _market(row),
        round(row["quantity"]),
        _price(row),
        row["substitutabilityFamily"],
        row["paradoxicallyAcceptanceAllowed"],
    )
