from dataclasses import replace
from datetime import date

import pytest

from bbcm_pipeline.baltic.clearing import steps as clearing
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.outputs.explain.bids import explain_bid
from bbcm_pipeline.baltic.outputs.explain.prices import explain_price
from bbcm_pipeline.baltic.outputs.explain.times import mtu_at, spans
from bbcm_pipeline.baltic.outputs.stored_input import stored_input
from bbcm_pipeline.baltic.results.stored import StoredAuction
from bbcm_pipeline.core.errors import InputError
from tests.support.auctions import auction_of, bid, need
from tests.support.marks import shares_cases
from tests.support.runs import case, run_of
from tests.support.site import BIDS, DAY

pytestmark = shares_cases


def told(run, bid_id, at=None):
    [(bsp,)] = run.con.sql(
        f"SELECT DISTINCT bsp FROM bid_submissions WHERE bid_id = '{bid_id}'"
    ).fetchall()
    return "\n".join(explain_bid(run.con, run.date, bsp, bid_id, at))


@pytest.mark.parametrize(
    ("day", "bid_id", "words"),
    [
        # 160 against 150, for a quarter of an hour.
        ("01-02", "B", "would have cost 2.50 EUR more"),
        # 6 MW at 10 against 2 MW at 20.
        ("01-15", "A", "would have cost 5.00 EUR more"),
        ("01-17", "A", "That costs the same"),
        ("01-09", "A", "00:00-00:30 (MTUs 1-2): exclusive_group"),
        ("01-14", "X", "00:30-00:45 (MTU 3): max_duration"),
        ("01-03", "A", "It asked 15.00, and the price was 10.00"),
        ("02-03", "text", "set aside by the rule `unreadable_value`. bids.csv, row 3"),
        ("02-02", "B", "was withdrawn"),
    ],
)
def test_a_worked_auctions_bid_is_explained_with_its_figures(day, bid_id, words):
    assert words in told(case(f"2026-{day}"), bid_id)


@pytest.mark.slow
def test_a_bid_whose_forcing_would_leave_demand_unmet_is_told_the_rule():
    bids = [bid("small", 4, 1, exclusive_group="g"), bid("large", 10, 9, exclusive_group="g")]
    words = told(run_of(auction_of(bids, [need(10)])), "small")
    assert "6 MW more unmet demand" in words
    assert "POF 8" in words


@pytest.mark.slow
def test_a_bid_is_forced_in_only_as_far_as_its_own_durations_allow():
    mtus = (1, 2, 3)
    bids = [
        bid("base", 10, 5, mtus=mtus),
        bid("big", 30, 2, mtus=mtus, divisible=False, max_duration_mtus=2),
    ]
    run = run_of(auction_of(bids, [need(10, mtu=t) for t in mtus]))
    assert "00:30-00:45 (MTU 3) is left out" in told(run, "big")
    assert "cost 5.00 EUR more" in told(run, "big")
    assert "cost 2.50 EUR more" in told(run, "big", "00:30")


@pytest.mark.slow
def test_a_result_that_was_not_the_best_is_admitted(monkeypatch):
    def stopped_early(auction, progress):
        dear = next(b for b in auction.bids if b.bid_id == "dear")
        found = clear(replace(auction, forced=frozenset({(dear.key, 1)})), progress)
        return replace(found, summary=replace(found.summary, status="feasible", bound_eur=0))

    clear = clearing.clear_volumes
    monkeypatch.setattr(clearing, "clear_volumes", stopped_early)
    bids = [bid("dear", 10, 9, divisible=False), bid("cheap", 10, 5, divisible=False)]
    words = told(run_of(auction_of(bids, [need(10)])), "cheap")
    assert "10.00 EUR cheaper. The published result was not proven optimal" in words


@pytest.mark.slow
@pytest.mark.parametrize("day", ["2026-01-12", "2026-01-17", "2026-01-29"])
def test_the_stored_tables_give_back_the_lots_and_curves_that_were_cleared(day):
    run = case(day)
    [auction] = run.cleared
    again = stored_input(StoredAuction(run.con, run.date, auction.auction))
    assert [lot.slots for lot in again.lots] == [lot.slots for lot in auction.input.lots]
    for part in ("demand", "forecast", "markups"):
        assert set(getattr(again, part)) == set(getattr(auction.input, part))


@pytest.mark.parametrize(
    ("day", "place", "words"),
    [
        (22, "EE mFRR_up 00:00", ["set by bid 'B'", "sharing from LV to EE is congested"]),
        (22, "lt mfrr_up 0:07", ["10.00 EUR", "set by bid 'A'"]),
        (5, "EE mFRR_up 00:00", ["set by bid 'K'", "must add up to 40.00"]),
        (12, "EE mFRR_up 00:00", ["set by bid 'X'", "Its rest"]),
        (26, "EE aFRR_up 00:00", ["stands in for mFRR_up", "set by bid 'M'"]),
        (6, "EE mFRR_up 00:00", ["above every accepted bid for mFRR_up"]),
        (30, "EE mFRR_up 00:00", ["No accepted bid needs a price above 0"]),
    ],
)
def test_a_price_is_traced_to_the_bid_or_border_that_set_it(day, place, words):
    run = case(f"2026-01-{day:02}")
    text = "\n".join(explain_price(run.con, run.date, *place.split()))
    assert [part for part in words if part not in text] == [], text


SHUT = {"EE>LV": 15, "LT>LV": 15, "LV>EE": 0}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bids", "demand", "fallback", "words"),
    [
        ([], [need(9, "LV", local_frr=8)], False, "buy 8 MW of aFRR_up and mFRR_up from its own"),
        ([], [need(12, "LV", local=12)], False, "They fall 2 MW short of that"),
        ([bid("y", 50, 1, "LT")], [need(31, "LV")], False, "leaves 1 MW unmet in LV"),
        ([], [need(20, "LV"), need(1, "BALTIC")], True, "share of 1 MW. It also buys what"),
    ],
)
def test_what_shaped_an_award_and_its_price_is_told(bids, demand, fallback, words):
    auction = auction_of([bid("own", 10, 9, "LV"), bid("x", 50, 1), *bids], demand, SHUT)
    run = run_of(auction, fallback)
    assert words in told(run, "own")
    assert words in "\n".join(explain_price(run.con, run.date, "LV", "mFRR_up", "00:00"))


def test_the_hour_that_comes_twice_is_never_guessed():
    day = DeliveryDay.of(date(2026, 10, 25))
    with pytest.raises(InputError, match="comes twice"):
        mtu_at(day, "02:15")
    assert [mtu_at(day, t) for t in ("02:15+02:00", "2026-10-25T01:15Z", "23:59")] == [10, 14, 100]
    assert spans(day, [12, 100]) == "02:45 CEST-02:00 CET (MTU 12), 23:45-24:00 (MTU 100)"


@pytest.mark.slow
def test_the_command_explains_and_suggests_what_was_meant(site, bbcm):
    site.write_both_auctions()
    site.write("bids-2.csv", BIDS, "North,{dear},EE,FCR,@00:00,10,99")
    site.clear()
    assert "price_too_high" in bbcm("explain", DAY, "North", "{dear}")[1]
    assert "set by bid 'f' of 'A'" in bbcm("explain", DAY, "--price", "LT", "FCR", "00:00")[1]
    status, _, errors = bbcm("explain", DAY, "Nort", "x")
    assert (status, "The nearest is 'North'" in errors) == (1, True)
    assert bbcm("explain", DAY, "North")[0] == 2
