import pytest

from bbcm_pipeline.baltic.pricing import steps as pricing
from tests.support.site import BALTIC, BIDS, DAY, DEMAND, span, warnings_of

NTC = "from_zone,to_zone,start,end,ntc_mw"
GOOD_NTC = [NTC, *(f"{direction},{span()},1000" for direction in BALTIC)]
GOOD_DEMAND = [DEMAND, "EE,FCR,@00:00,10", "EE,mFRR_up,@00:00,20"]


def prices(site):
    return dict(site.query("SELECT auction, max(price_eur_mw_h) FROM clearing_prices GROUP BY ALL"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stopped", "name", "lines", "message"),
    [
        (
            "FCR",
            "demand.csv",
            [*GOOD_DEMAND, "LV,FCR,@00:00,-1"],
            "demand.csv, row 4, column quantity_mw",
        ),
        ("FRR", "demand.csv", [*GOOD_DEMAND, "LV,aFRR_upp,@00:00,1"], "row 4, column product"),
        (
            "FRR",
            "demand.csv",
            [*GOOD_DEMAND, "EE,mFRR_up,@00:00,21"],
            "row 3 gives other values",
        ),
        ("FRR", "demand.csv", [*GOOD_DEMAND, "EE,FRR_up,@00:00,21"], "not the sum"),
        (
            "FRR",
            "demand.csv",
            [*GOOD_DEMAND, "LV,FRR_up,@00:00,1", "LV,aFRR_up,@00:00,2"],
            "below the aFRR",
        ),
        ("FRR", "ntc.csv", None, "no ntc file"),
        ("FRR", "ntc.csv", [NTC], "no rows"),
        ("FRR", "ntc.csv", GOOD_NTC[:-1], "LT>LV has no NTC in 1 MTU"),
        ("FRR", "ntc.csv", [*GOOD_NTC, "EE,FI,@08:00,,5"], "EE>FI has no NTC"),
        (
            "FRR",
            "ntc.csv",
            [*GOOD_NTC, "EE,LT,@00:00,,5"],
            "row 6, column to_zone: EE>LT is not a border",
        ),
        ("FRR", "ntc.csv", [*GOOD_NTC, "EE,FI,@00:00,,-5"], "row 6, column ntc_mw"),
        ("FRR", "ntc.csv", [*GOOD_NTC, "EE,FI,@00:00,,5"], "FI>EE has no NTC"),
        (
            "FRR",
            "ntc.csv",
            [*GOOD_NTC, "EE,FI,@00:00,,5", "FI,EE,@00:00,,0"],
            "no day-ahead prices for FI",
        ),
        ("FRR", "ntc.xlsx", ["PK"], "Save it again as .xlsx or CSV"),
        ("FRR", "forecast.csv", None, "no day-ahead prices for EE, LV, LT"),
        (
            "FRR",
            "forecast2.csv",
            ["zone,start,price_eur_mwh", "FI,@00:00,high"],
            "forecast2.csv, row 2",
        ),
    ],
)
def test_trouble_stops_its_own_auction_and_leaves_its_earlier_result(
    site, stopped, name, lines, message
):
    site.write_both_auctions(price=10)
    site.clear()
    site.write_both_auctions(price=11)
    path = site.write(name, *(lines or []))
    if lines is None:
        path.unlink()
    [problem] = site.run(correction="Other prices").problems
    assert problem.startswith(f"{stopped} stopped: ")
    assert message in problem
    assert prices(site) == {"FCR": 11, "FRR": 11, stopped: 10}


@pytest.mark.slow
def test_a_crash_late_in_a_run_leaves_every_table_as_it_was(site, monkeypatch):
    site.write_both_auctions(price=10)
    site.clear()
    before = site.results()
    site.write_both_auctions(price=11)
    monkeypatch.setattr(pricing, "find_prices", lambda *_: 1 / 0)
    assert "ZeroDivisionError" in site.run().problems[0]
    assert site.results() == before


def test_a_day_without_a_demand_file_fails(site):
    site.write("bids.csv", BIDS, "A,f,EE,FCR,@00:00,10,1")
    [problem] = site.run().problems
    assert "FCR and FRR stopped" in problem
    assert "no demand file" in problem


@pytest.mark.slow
def test_an_auction_without_demand_is_skipped_and_needs_no_other_input(site):
    site.write_both_auctions()
    site.clear()
    site.write("demand.csv", *GOOD_DEMAND[:2])
    site.write("ntc.csv", "rubbish")
    site.clear()
    assert prices(site) == {"FCR": 10}
    assert site.query("SELECT auction, outcome FROM publications ORDER BY ALL") == [
        ("FCR", "cleared"),
        ("FRR", "skipped"),
    ]


@pytest.mark.slow
def test_without_bids_all_demand_goes_unmet_with_a_warning(site):
    site.write_both_auctions()
    site.write("bids.csv", BIDS)
    assert "no valid bid" in warnings_of(site.clear())
    assert site.query("SELECT sum(unmet_mw) FROM demand_coverage") == [(30,)]


@pytest.mark.slow
def test_demand_of_zero_needs_no_borders(site):
    site.write("bids.csv", BIDS)
    site.write("demand.csv", DEMAND, "EE,FCR,@00:00,0", "EE,aFRR_up,@00:00,0")
    site.clear()
    assert prices(site) == {"FCR": 0, "FRR": 0}


def test_ntc_and_forecast_are_needed_only_where_frr_is_demanded(site):
    site.write_both_auctions()
    site.write("ntc.csv", NTC, *(f"{direction},@00:00,,100" for direction in BALTIC))
    site.write(
        "forecast.csv", "zone,start,price_eur_mwh", "EE,@00:00,1", "LV,@00:00,1", "LT,@00:00,1"
    )
    site.clear()
    assert site.query("SELECT count(*), count(ntc_mw) FROM czc_allocations") == [(4 * 96, 4)]


@pytest.mark.slow
def test_a_rows_own_limits_replace_the_settings(site):
    site.write_both_auctions()
    site.write("bids.csv", BIDS, "A,m,LV,mFRR_up,@00:00,20,1")
    site.write(
        "ntc.csv",
        f"{NTC},first_limit_pct,second_limit_pct",
        *(f"{row},1,1.5" for row in GOOD_NTC[1:]),
    )
    site.clear()
    summary = "SELECT second_level_mw, curtailed_mw FROM auction_summary WHERE auction = 'FRR'"
    assert site.query(summary) == [(5, 5)]


@pytest.mark.slow
def test_files_and_columns_that_are_not_read_get_a_warning(site):
    site.write_both_auctions()
    site.write("bds.csv", BIDS)
    site.write("~$bids.csv", "lock")
    site.write("bids2.csv", f"{BIDS},trader", "B,f,EE,FCR,@00:00,10,1,false")
    warnings = warnings_of(site.check())
    assert f"raw/{DAY}/bds.csv is not read" in warnings
    assert "'trader' is not read" in warnings
    assert "~$" not in warnings


def test_having_no_file_of_bids_stops_only_an_auction_that_has_demand(site):
    site.write("demand.csv", *GOOD_DEMAND[:2])
    [problem] = site.check().problems
    assert problem.startswith("FCR stopped: There is demand, and no file of bids.")


@pytest.mark.slow
def test_net_positions_that_do_not_sum_to_zero_stop_frr_where_alpha_applies(site):
    site.write_both_auctions()
    for alpha, stops in ((0.1, True), (0, False)):
        rows = (f"{zone},@00:00,50,100,{alpha}" for zone in ("EE", "LV", "LT"))
        site.write("forecast.csv", "zone,start,price_eur_mwh,net_position_mw,alpha", *rows)
        assert ("FRR stopped: The net positions" in str(site.check().problems)) == stops
