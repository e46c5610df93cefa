import pytest

from tests.support.auctions import auction_of, bid, clear, need
from tests.support.runs import run_of
from tests.support.site import BIDS, DEMAND, warnings_of

AFRR = "aFRR_up"


def test_one_that_cannot_be_met_is_short_and_the_demand_is_still_met_by_imports():
    result = clear(auction_of([bid("far", 50, 5, "LV"), bid("near", 2, 9)], [need(10, local=5)]))
    assert result.accepted() == {"far": 8, "near": 2}
    assert (result.coverage().unmet_mw, result.coverage().local_shortfall_mw) == (0, 3)
    assert result.clearing.summary.curtailed_mw == 3


@pytest.mark.slow
def test_the_first_step_sums_unmet_demand_and_the_shortfall():
    run = run_of(auction_of([bid("near", 2, 9)], [need(10, local=5)]))
    assert run.con.sql("SELECT curtailed_mw FROM auction_summary").fetchall() == [(8 + 3,)]
    assert "EE is up to 3 MW short of its minimum local volume for mFRR_up" in warnings_of(run)


def test_one_on_a_product_is_not_met_by_the_other():
    result = clear(
        auction_of([bid("a", 50, 1, product=AFRR), bid("m", 50, 9)], [need(10, local=4)])
    )
    assert result.accepted() == {"a": 6, "m": 4}


def test_one_on_total_frr_takes_the_cheapest_local_bids_of_either_product():
    bids = [bid("a", 6, 7, product=AFRR), bid("m", 50, 9), bid("far", 50, 1, "LV")]
    result = clear(auction_of(bids, [need(20, local_frr=10)]))
    assert result.accepted() == {"a": 6, "m": 4, "far": 10}


@pytest.mark.slow
def test_one_on_total_frr_holds_where_all_of_the_demand_is_afrr(site):
    bids = ["A,near,EE,mFRR_up,@00:00,6,9", "A,far,LV,aFRR_up,@00:00,50,1"]
    site.write("bids.csv", BIDS, *bids)
    rows = ["EE,aFRR_up,@00:00,10,", "EE,FRR_up,@00:00,10,8"]
    site.write("demand.csv", f"{DEMAND},min_local_mw", *rows)
    site.write_ntc()
    site.write_forecast()
    site.clear()
    assert dict(site.query("SELECT bid_id, accepted_mw FROM bid_results")) == {"near": 6, "far": 10}
    assert site.query(
        "SELECT product, demand_mw, unmet_mw, local_shortfall_mw FROM demand_coverage ORDER BY 1"
    ) == [("aFRR_up", 10, 0, 0), ("mFRR_up", 0, 0, 2)]
