import pytest

from tests.support.auctions import auction_of, bid, need
from tests.support.marks import shares_cases
from tests.support.runs import case, run_of

pytestmark = shares_cases
# By the day of January 2026: bid, MTU and the reason that the case's `why` implies.
IMPLIED = {
    1: "A 1 accepted, B 1 not_needed",
    2: "A 1 accepted, B 1 indivisible",
    3: "A 1 price_too_high",
    4: "B 1 marginal, C 1 price_too_high",
    7: "K 1 marginal, Y 1 price_too_high",
    9: "A 1 exclusive_group, A 2 exclusive_group, C 1 exclusive_group, Y 1 price_too_high",
    10: "E 1 exclusive_group",
    11: "Y 1 price_too_high, Y 2 not_needed",
    13: "X 2 price_too_high",
    14: "X 3 max_duration",
    15: "A 2 minimum_quantity, B 1 price_too_high",
    16: "A 1 marginal",
    17: "A 1 tie, B 1 accepted, C 1 tie",
    18: "K 2 backup_not_needed, P 2 price_too_high",
    30: "B 1 not_needed",
}


def reasons(run):
    rows = run.con.sql("SELECT concat_ws(' ', bid_id, mtu, reason) FROM bid_results").fetchall()
    return {row for (row,) in rows}


@pytest.mark.parametrize("day", IMPLIED)
def test_a_worked_auctions_bids_have_the_reasons_that_it_implies(day):
    assert set(IMPLIED[day].split(", ")) <= reasons(case(f"2026-01-{day:02}"))


@pytest.mark.slow
def test_a_bid_that_is_cheap_in_one_place_is_kept_out_by_what_it_is_tied_to():
    bids = [
        bid("base", 10, 10, mtus=(1, 2)),
        bid("block", 10, 8, mtus=(1, 2, 3), block=True),
        bid("up", 10, 1, link_id="pair"),
        bid("down", 10, 30, product="mFRR_down", link_id="pair"),
    ]
    found = reasons(run_of(auction_of(bids, [need(10), need(10, mtu=2)])))
    assert {"block 1 block", "block 3 not_needed", "up 1 link"} <= found


def test_a_bid_that_must_rest_says_so():
    # It may not run on through MTU 3, and rests for two MTUs after it stops.
    bids = [
        bid("rests", 10, 1, mtus=(1, 3), minimum=10, resting_mtus=2),
        bid("early", 10, 30),
        bid("late", 10, 20, mtus=(3,)),
    ]
    found = reasons(run_of(auction_of(bids, [need(10), need(10, mtu=3)])))
    assert {"rests 1 accepted", "rests 3 resting"} <= found
