import pytest

from tests.support.auctions import AREAS, auction_of, bid, need
from tests.support.runs import run_of
from tests.support.site import BIDS, DAY, DEMAND


@pytest.fixture
def day(site):
    """The example of Market note 10, with a price for each area and no forecast."""
    bids = ["E,e,EE,mFRR_up,@00:00,100,10", "L,v,LV,mFRR_up,@00:00,100,2"]
    site.write("bids.csv", BIDS, *bids, "T,t,LT,mFRR_up,@00:00,100,30")
    needs = {"EE": 60, "LV": 30, "LT": 60, "BALTIC": 75}
    site.write("demand.csv", DEMAND, *(f"{n},mFRR_up,@00:00,{mw}" for n, mw in needs.items()))
    site.write_ntc()
    return site


def czc(site):
    query = "SELECT from_area || '>' || to_area, allocated_mw FROM czc_allocations WHERE mtu = 1"
    return dict(site.query(query))


@pytest.mark.slow
def test_each_area_buys_its_share_and_is_priced_alone(day, bbcm):
    status, out, _ = bbcm("run", DAY, "--fallback", "--reason", "The link is down.")
    assert (status, "FRR fallback" in out) == (0, True)
    assert day.query("SELECT area, volume_mw, price_eur_mw_h FROM bsp_settlement ORDER BY 1") == [
        ("EE", 30, 10),
        ("LT", 30, 30),
        ("LV", 15, 2),
    ]
    assert czc(day) == {"LV>EE": 30, "LV>LT": 30, "EE>LV": 15, "LT>LV": 15}
    assert day.query("SELECT status, fallback_reason, curtailed_mw FROM auction_summary") == [
        ("fallback", "The link is down.", 0)
    ]
    assert day.query("FROM congestion_income") == []


def fallback(bids, demand, ntc=None):
    """The awards, the unmet demand and the CZC that are not 0."""
    con = run_of(auction_of(bids, demand, ntc), fallback=True).con
    queries = (
        "bid_id, accepted_mw AS mw FROM bid_results",
        "area, unmet_mw AS mw FROM demand_coverage",
        "from_area || '>' || to_area, allocated_mw AS mw FROM czc_allocations",
    )
    return [dict(con.sql(f"SELECT {query} WHERE mw > 0").fetchall()) for query in queries]


BOOK = [bid("EE", 100, 10), bid("LV", 100, 2, "LV"), bid("LT", 100, 30, "LT")]


def needs(*volumes, product="mFRR_up"):
    return [need(mw, n, product) for n, mw in zip([*AREAS, "BALTIC"], volumes, strict=True)]


@pytest.mark.slow
def test_czc_stops_at_the_second_limit_and_the_area_buys_the_rest_itself():
    awards, unmet, czc = fallback(BOOK, needs(60, 30, 60, 75), {"LV>EE": 30, "LV>LT": 30})
    assert czc == {"LV>EE": 21, "LV>LT": 21, "EE>LV": 15, "LT>LV": 15}
    assert (awards, unmet) == ({"EE": 39, "LV": 15, "LT": 39}, {})


@pytest.mark.slow
def test_an_area_buys_what_its_neighbour_does_not_have_and_no_area_buys_for_another():
    # The shares are 50, 5 and 50. Latvia can pass on its own 5 MW, and the 5 that it is given.
    assert fallback(BOOK, needs(100, 10, 100, 105))[:2] == [{"EE": 90, "LV": 5, "LT": 90}, {}]
    # Without Latvia's bids, Estonia gets only the 15 MW that pass through.
    assert fallback(BOOK[::2], needs(60, 30, 60, 75))[:2] == [{"EE": 45, "LT": 45}, {}]


@pytest.mark.slow
def test_scarce_czc_goes_to_the_product_that_the_area_cannot_buy_itself():
    # Estonia's share of each is 10 MW, it lacks 10 more of each, and the border takes 14.
    bids = [bid("a", 10, 1, product="aFRR_up"), bid("m", 50, 99)]
    bids += [bid(f"LV {p}", 50, 1, "LV", p) for p in ("aFRR_up", "mFRR_up")]
    demand = [row for p in ("aFRR_up", "mFRR_up") for row in needs(20, 20, 0, 20, product=p)]
    awards, unmet, _ = fallback(bids, demand, {"LV>EE": 20})
    assert (awards["a"], awards["m"], unmet) == (10, 16, {})


@pytest.mark.slow
def test_down_reserve_takes_czc_the_other_way():
    bids = [bid(n, 100, 10, n, "mFRR_down") for n in AREAS]
    *_, czc = fallback(bids, needs(60, 30, 60, 75, product="mFRR_down"))
    assert czc == {"EE>LV": 30, "LT>LV": 30, "LV>EE": 15, "LV>LT": 15}


@pytest.mark.slow
def test_it_is_automatic_only_if_the_setting_allows(day):
    assert "no day-ahead prices" in day.run().problems[0]
    day.write("bbcm.toml", "operation.automatic_fallback = true")
    day.clear()
    [(status, reason)] = day.query("SELECT status, fallback_reason FROM auction_summary")
    assert (status, "no day-ahead prices" in reason) == ("fallback", True)
    day.write_forecast()
    day.clear()
    assert day.query("SELECT status, fallback_reason FROM auction_summary") == [("optimal", None)]


@pytest.mark.slow
@pytest.mark.parametrize("command", ["check", "study limits", "study what-if", "study alpha"])
def test_the_setting_hides_no_missing_forecast_from_a_check_or_a_study(day, bbcm, command):
    day.write("bbcm.toml", "operation.automatic_fallback = true")
    status, out, err = bbcm(*command.split(), DAY)
    assert status == 1
    assert "There are no day-ahead prices" in err
    assert "FRR: ready" not in out
