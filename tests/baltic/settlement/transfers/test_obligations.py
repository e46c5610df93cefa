"""Transfers on an FCR and an FRR result in memory, in which every BSP calls its bid '1'."""

from collections import Counter
from dataclasses import replace
from functools import cache

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bbcm_pipeline import Auction
from bbcm_pipeline.baltic.audit.transfers import check_transfers as audit
from bbcm_pipeline.baltic.settlement.transfers.obligations import (
    Holder,
    Obligations,
    Refusal,
    Request,
)
from bbcm_pipeline.baltic.tables.results import BID_RESULTS
from bbcm_pipeline.baltic.tables.transfers import TRANSFERS
from bbcm_pipeline.core.sql import connect
from bbcm_pipeline.core.warehouse.rows import rows_of
from tests.support.auctions import DAY, auction_of, bid, clear, need

BEFORE_BOTH, BETWEEN, AFTER = (DAY.gate_utc(Auction.FCR).replace(hour=h) for h in (4, 6, 12))
# North and East win 10 MW of mFRR, South 10 MW of FCR, and Loser nothing.
WON = {"North": "mFRR_up", "East": "mFRR_up", "South": "FCR"}


@cache
def results():
    frr = [
        replace(bid("1", 10, 9 if bsp == "Loser" else 5), bsp=bsp)
        for bsp in ("North", "East", "Loser")
    ]
    fcr = [replace(bid("1", 10, 5, product="FCR"), bsp="South")]
    auctions = auction_of(frr, [need(20)]), auction_of(fcr, [need(10, product="FCR")])
    return [*frr, *fcr], [award for own in auctions for award in clear(own).allocation.bids]


def request(sender, receiver, mw=5, at=None, original=None, product=None):
    return Request(sender, "1", range(1, 2), mw, Holder(receiver, None), 0, at, original, product)


def carried_out(requests):
    """For each request, its auction and transfers, or the rule that refused it."""
    obligations, outcomes = Obligations(DAY, *results(), []), []
    for turn, own in enumerate(requests):
        own = replace(own, turn=turn)
        meant = [origin.product.auction for origin in obligations.meant_by(own)]
        auction = max(meant, default=Auction.FRR)
        try:
            outcomes.append((auction, obligations.transfer(own, auction)))
        except Refusal as refusal:
            outcomes.append(refusal.rule.name)
    return outcomes


def audit_of(outcomes):
    def rows(table, records, auction):
        same = {"delivery_day": DAY.date, "auction": auction, "_result": 0, "start_utc": None}
        return rows_of(table, records, same)

    done = [rows(TRANSFERS, own[1], own[0]) for own in outcomes if not isinstance(own, str)]
    awards = [rows(BID_RESULTS, [award], award.product.auction) for award in results()[1]]
    with connect() as con:
        con.register("transfers", pa.concat_tables([rows(TRANSFERS, [], "FCR"), *done]))
        con.register("bid_results", pa.concat_tables(awards))
        return [fault.message for fault in audit(con, DAY.date)]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (request("North", "South"), request("South", "West"), "ambiguous"),
        (request("North", "East"), request("East", "West"), "ambiguous"),
        (request("North", "East"), request("East", "West", product="mFRR_up"), "ambiguous"),
        (request("North", "South"), request("South", "West", product="mFRR_up"), "North"),
        (request("North", "East"), request("East", "West", original="North"), "North"),
        (request("North", "East"), request("East", "West", original="East"), "East"),
        (request("North", "East"), request("East", "West", original="South"), "not_held"),
        (request("North", "Loser"), request("Loser", "West"), "North"),
        (request("South", "North", at=BETWEEN), request("North", "West", at=BETWEEN), "South"),
        (request("South", "West"), request("North", "West", at=BETWEEN), "early"),
        (request("North", "West"), request("South", "West", at=BEFORE_BOTH), "early"),
    ],
)
def test_a_transfer_moves_the_one_obligation_that_it_can_mean(first, second, expected):
    _, outcome = carried_out([first, second])
    assert (outcome if isinstance(outcome, str) else outcome[1][0].original_bsp) == expected


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"requested_at_utc": BETWEEN}, "before the gate"),
        ({"original_bsp": "East"}, "FRR of 'East' moved, and it means mFRR_up of 'North'"),
        ({"quantity_mw": 11}, "1 MW more move than the sender holds"),
    ],
)
def test_the_audit_finds_a_planted_fault(change, words):
    [(auction, [move])] = carried_out([request("North", "West")])
    [message] = audit_of([(auction, [replace(move, **change)])])
    assert words in message


BSPS = st.sampled_from([*WON, "Loser", "West"])


@given(
    st.lists(
        st.builds(
            request,
            BSPS,
            BSPS,
            st.integers(1, 8),
            st.sampled_from([None, AFTER, AFTER, BETWEEN, BEFORE_BOTH]),
            st.none() | BSPS,
            st.sampled_from([None, None, "FCR", "mFRR_up"]),
        ),
        min_size=8,
        max_size=30,
    )
)
def test_any_transfers_keep_each_award_whole_and_pass_their_audit(requests):
    outcomes = carried_out(requests)
    held = Counter({(bsp, bsp): 10 for bsp in WON})
    for asked, outcome in zip(requests, outcomes, strict=True):
        for move in [] if isinstance(outcome, str) else outcome[1]:
            assert asked.original_bsp in (None, move.original_bsp)
            assert asked.product in (None, WON[move.original_bsp])
            assert asked.submitted_at in (None, AFTER, WON[move.original_bsp] == "FCR" and BETWEEN)
            held[move.original_bsp, move.from_bsp] -= move.quantity_mw
            held[move.original_bsp, move.to_bsp] += move.quantity_mw
            assert min(held.values()) >= 0
    assert audit_of(outcomes) == []
