"""From staged rows to transfers. A row that breaks a rule is refused, and the others stand."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from bbcm_pipeline.baltic.inputs.bid_rules import KNOWN_PRODUCT
from bbcm_pipeline.baltic.inputs.periods import (
    NO_REPEAT,
    PERIOD,
    fractions,
    place_on_grid,
    whole_mw,
)
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.products import Auction, Product
from bbcm_pipeline.baltic.settlement.transfers.obligations import (
    AFTER_GATE,
    HELD,
    ONE_MEANING,
    PREQUALIFIED,
    SAME_AREA,
    Holder,
    Obligations,
    Refusal,
    Request,
    Transfer,
)
from bbcm_pipeline.core.quality import expect
from bbcm_pipeline.core.quality.rules import READABLE, Finding, Outcome, Rule, faults_of
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.sql import Connection

_ROW_RULES = (
    READABLE,
    PERIOD,
    Rule("unknown_code", "The product is known.", KNOWN_PRODUCT),
    Rule("quantity", "Quantities are whole MW and not negative.", *whole_mw("quantity_mw")),
    Rule(
        "late",
        "No transfer is submitted after its start, or after transfers for it have closed.",
        expect.at_most(
            "seconds_after_close",
            0,
            "{submitted_at} UTC is after the close at {closes_at} UTC. Transfer later MTUs.",
            "submitted_at",
        ),
    ),
    NO_REPEAT,
)
_IN_TURN = (AFTER_GATE, ONE_MEANING, HELD, SAME_AREA, PREQUALIFIED)
RULES = (*_ROW_RULES, *_IN_TURN)

_FACTS = f"""
    SELECT *, {fractions("quantity_mw")}, epoch(submitted_at - closes_at) AS seconds_after_close,
        if(position > min(position) OVER same,
            arg_min(file || ', row ' || row_number, position) OVER same, NULL) AS repeats
    FROM transfer_periods
    WINDOW same AS (
        PARTITION BY bsp, bid_id, start, "end", quantity_mw, to_bsp, to_unit, submitted_at,
            original_bsp, product
    )
    ORDER BY submitted_at NULLS LAST, position
"""


@dataclass(frozen=True)
class CheckedTransfers:
    done: dict[Auction, list[Transfer]]
    refused: dict[Auction, list[Finding]]
    outcomes: list[Outcome]


def check_transfers(
    con: Connection, day: DeliveryDay, obligations: Obligations, published: Collection[Auction]
) -> CheckedTransfers:
    """Reads `named_transfers`, and `bid_submissions` for the auction that each bid is in."""
    place_on_grid(con, "named_transfers", day, "transfer")
    checked = CheckedTransfers(
        defaultdict(list), defaultdict(list), validate(con, "transfers", _FACTS, _ROW_RULES)
    )
    faults = defaultdict(list)
    for fault in faults_of(checked.outcomes):
        faults[fault.facts["position"]].append(fault)
    bids = con.sql("SELECT bsp, bid_id, auction FROM bid_submissions ORDER BY revision").fetchall()
    auction_of = {(bsp, bid_id): Auction(name) for bsp, bid_id, name in bids}
    found = con.sql(_FACTS)
    rows = [dict(zip(found.columns, row, strict=True)) for row in found.fetchall()]
    refusals = []
    for turn, row in enumerate(rows, 1):
        own = faults[row["position"]]
        request = None if own or row["repeats"] else _request(row, turn)
        if request and (meant := obligations.meant_by(request)):
            auction = max(origin.product.auction for origin in meant)
        elif row["product"] in tuple(Product):
            auction = Product(row["product"]).auction
        else:
            key = row["original_bsp"] or row["bsp"], row["bid_id"]
            auction = auction_of.get(key, Auction.FRR)
        auction_of.setdefault((row["to_bsp"], row["bid_id"]), auction)
        if request and auction in published:
            try:
                checked.done[auction] += obligations.transfer(request, auction)
            except Refusal as refusal:
                where = row["file"], row["row_number"], refusal.column
                own = [Finding(refusal.rule.name, *where, str(refusal), row)]
                refusals += own
        checked.refused[auction] += own
    for rule in _IN_TURN if rows else ():
        findings = tuple(fault for fault in refusals if fault.rule == rule.name)
        checked.outcomes.append(Outcome(rule, len(rows), findings))
    return checked


def _request(row: Mapping[str, Any], turn: int) -> Request:
    first = round(row["mtus_before"]) + 1
    mtus = range(first, first + round(row["mtu_count"] or 1))
    to = Holder(row["to_bsp"], row["to_unit"])
    rest = (row[name] for name in ("submitted_at", "original_bsp", "product"))
    return Request(row["bsp"], row["bid_id"], mtus, round(row["quantity_mw"]), to, turn, *rest)
