import pytest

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


def test_czc_stops_at_the_second_limit_and_the_rest_is_unmet(day, bbcm):
    day.write_ntc(mw=30)
    assert bbcm("run", DAY, "--fallback")[0] == 0
    assert czc(day) == {"LV>EE": 21, "LV>LT": 21, "EE>LV": 15, "LT>LV": 15}
    unmet = dict(day.query("SELECT area, unmet_mw FROM demand_coverage"))
    assert unmet == {"EE": 9, "LT": 9, "LV": 0, "BALTIC": 0}


def test_down_reserve_takes_czc_the_other_way(day, bbcm):
    for name in ("bids.csv", "demand.csv"):
        path = day.root / "raw" / DAY / name
        path.write_text(path.read_text().replace("_up", "_down"))
    assert bbcm("run", DAY, "--fallback")[0] == 0
    assert czc(day) == {"EE>LV": 30, "LT>LV": 30, "LV>EE": 15, "LV>LT": 15}


def test_it_is_automatic_only_if_the_setting_allows(day):
    assert "no day-ahead prices" in day.run().problems[0]
    day.write("bbcm.toml", "operation.automatic_fallback = true")
    day.clear()
    [(status, reason)] = day.query("SELECT status, fallback_reason FROM auction_summary")
    assert (status, "no day-ahead prices" in reason) == ("fallback", True)
    day.write_forecast()
    day.clear()
    assert day.query("SELECT status, fallback_reason FROM auction_summary") == [("optimal", None)]


@pytest.mark.parametrize("command", ["check", "study limits", "study what-if", "study alpha"])
def test_the_setting_hides_no_missing_forecast_from_a_check_or_a_study(day, bbcm, command):
    day.write("bbcm.toml", "operation.automatic_fallback = true")
    status, out, err = bbcm(*command.split(), DAY)
    assert status == 1
    assert "There are no day-ahead prices" in err
    assert "FRR: ready" not in out
