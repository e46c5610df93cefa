"""The studies that judge by the prices that came."""

import shutil
from datetime import date

import pytest

from bbcm_pipeline.baltic.demo.sample import write_day
from tests.support.site import BIDS, DAY, DEMAND, HOURLY_DAY, SHARED, needs_shared, span

PRICES = "zone,start,price_eur_mwh"


def hourly(day, *cells):
    return [f"{key},{day}T{hour:02}:00,{value}" for key, value in cells for hour in range(24)]


def test_the_forecasts_errors_worked_by_hand(site, bbcm):
    # Latvia is 4 above Estonia a week before, 10 above on the reference day, and then 3 below.
    days = {"2026-01-08": 54, "2026-01-14": 60, DAY: 47}
    rows = [r for d, lv in days.items() for r in hourly(d, ("EE", 50), ("LV", lv), ("LT", lv))]
    site.write("raw/history/prices.csv", PRICES, *rows)
    status, out, _ = bbcm("study", "forecast", DAY, "--to", "2026-01-16")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0
    assert {
        "EE>LV reference day 10.00 10.00 0.0 24",
        "EE>LV always 0 0.00 0.00 100.0 24",
        "EE>LV a week before 4.00 4.00 0.0 24",
        "LV>EE reference day 3.00 -3.00 0.0 24",
        "LT>LV reference day 0.00 0.00 100.0 24",
    } <= set(lines)
    assert "over 1 of 2 day(s)" in out
    assert "Left out: the day's prices of EE, LV, LT are incomplete" in out


@needs_shared
@pytest.mark.slow
def test_the_forecasts_errors_of_2025_match_an_independent_calculation(site, bbcm):
    (site.root / "raw" / "history").mkdir()
    shutil.copy(SHARED / "real" / "history" / "prices.parquet", site.root / "raw" / "history")
    assert bbcm("study", "forecast", "2025-02-05", "--to", "2025-09-30", "--jobs", 2)[0] == 0
    assert site.query("""
        SELECT from_zone || '>' || to_zone,
            round(avg(abs(forecast_value_eur_mwh - actual_value_eur_mwh)), 2)
        FROM study_forecast GROUP BY ALL ORDER BY ALL
    """) == [("EE>LV", 6.59), ("LT>LV", 0.86), ("LV>EE", 2.32), ("LV>LT", 0.24)]


@pytest.mark.slow
def test_the_regret_of_each_alpha_worked_by_hand(site, bbcm):
    # Sharing x MW saves 15 x, and costs energy 10 x + 0.06 x^2. The forecast came true.
    # With the mark-up of 1, the factors 0, 1 and 2 share 80, 50 and 25 MW. The best is 41.67.
    site.write("bids.csv", BIDS, "A,a,EE,mFRR_up,@00:00,100,1", "B,b,LV,mFRR_up,@00:00,100,16")
    site.write("demand.csv", DEMAND, "LV,mFRR_up,@00:00,80")
    borders = {"EE,LV": 200, "LV,EE": 200, "LV,LT": 0, "LT,LV": 0}
    ntc = [f"{direction},{span()},{mw}" for direction, mw in borders.items()]
    site.write("ntc.csv", "from_zone,to_zone,start,end,ntc_mw", *ntc)
    curves = {"EE": "40,200,0.04", "LV": "50,-200,0.08", "LT": "50,0,0"}
    rows = [f"{zone},{span()},{curve}" for zone, curve in curves.items()]
    site.write("forecast.csv", "zone,start,end,price_eur_mwh,net_position_mw,alpha", *rows)
    status, _, errors = bbcm("study", "alpha", DAY)
    assert (status, "lacks the realised prices of EE, LV, LT" in errors) == (1, True)

    site.write("raw/history/prices.csv", PRICES, *hourly(DAY, ("EE", 40), ("LV", 50), ("LT", 50)))
    flows = hourly(DAY, ("EE,LV", 200), ("LV,LT", 0))
    site.write("raw/history/exchanges.csv", "from_zone,to_zone,start,flow_mw", *flows)
    assert bbcm("study", "alpha", DAY, "--factors", "0,1,2")[0] == 0
    assert site.query("""
        SELECT alpha_factor, round(realised_cost_eur, 3)::DOUBLE, round(regret_eur, 2)::DOUBLE,
            day_ahead_loss_eur
        FROM study_alpha ORDER BY ALL
    """) == [(0, 316, 22.04, 200), (1, 295, 1.04, 125), (2, 298.125, 4.17, 62.5)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind", ["limits --limits 10,100", "what-if", "forecast", "alpha --factors 0,1"]
)
def test_every_study_runs_on_the_demos_data(site, bbcm, kind):
    day = date.fromisoformat(HOURLY_DAY)
    write_day(site.data.day(day), day, 60, 1)
    name, *more = kind.split()
    status, out, errors = bbcm("study", name, day, *more, "--out", site.root / "study.html")
    assert (status, "over 1 of 1 day(s)" in out) == (0, True), errors
