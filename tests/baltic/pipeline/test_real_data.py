import json
from datetime import date

import duckdb
import numpy as np
import pandas as pd
import pytest

from bbcm_pipeline.baltic.demo.sample import write_day
from bbcm_pipeline.baltic.tables.records import summary_of
from tests.support.real import FCR_DAY, missed_prices
from tests.support.site import SHARED, needs_shared

pytestmark = needs_shared
STEPS = "curtailed_mw", "reverse_substitution_mw", "backup_mw", "second_level_mw"


@pytest.mark.slow
@pytest.mark.parametrize("day", ["2026-04-01", "2026-04-04", "2026-04-05"])
def test_a_full_size_day_is_no_worse_than_scip_and_proven_within_a_thousandth(site, day):
    site.copy(SHARED / "bench" / "raw" / day)
    scip = json.loads((SHARED / "bench" / "scip.json").read_text())[day]
    for auction in site.clear(day).auctions:
        ours, theirs = summary_of(auction.tables), scip[auction.auction]
        assert [getattr(ours, step) for step in STEPS] == [theirs[step] for step in STEPS]
        gap = 1e-4 * float(ours.bid_cost_eur)
        assert theirs["bound_eur"] - gap <= ours.objective_eur <= theirs["objective_eur"] + gap
        assert ours.bound_eur <= theirs["objective_eur"] + gap
        assert ours.objective_eur - ours.bound_eur <= ours.bid_cost_eur / 1000


@pytest.mark.slow
def test_a_real_order_book_gives_its_published_prices(site, bbcm):
    site.copy(SHARED / "real" / "fcr-as-baltic" / "raw" / FCR_DAY)
    assert (bbcm("run", FCR_DAY)[0], missed_prices(site)) == (0, [])


@pytest.mark.slow
def test_a_full_size_day_clears_on_real_prices(site, bbcm):
    (site.copy(SHARED / "bench" / "raw" / "2026-04-01") / "forecast.csv").unlink()
    site.copy(SHARED / "real" / "history")
    status, out, _ = bbcm("run", "2026-04-01")
    assert site.query("SELECT reference_day FROM reference_days") == [(date(2026, 3, 31),)]
    assert site.query("SELECT count(*) FROM alphas WHERE alpha > 0 AND hours > 8000") == [(6,)]
    assert site.query("SELECT max(alpha) FROM energy_forecast") == [(0,)]
    assert (status, "alpha 0 applies" in out) == (0, True)


@pytest.mark.slow
def test_a_generated_book_clears_on_real_net_positions(site, tmp_path):
    write_day(tmp_path / "day", date(2025, 11, 13), 100, 1)
    (tmp_path / "day" / "history").rename(tmp_path / "unused")
    site.copy(tmp_path / "day", "2025-11-13")
    site.copy(SHARED / "real" / "history")
    site.copy(SHARED / "real" / "flows", "history")
    site.clear("2025-11-13")
    applied = "SELECT count(*) FROM energy_forecast JOIN alphas USING (zone, alpha) WHERE alpha > 0"
    assert site.query(applied) == [(6 * 96,)]
    sums = site.query(
        "SELECT sum(reference_net_position_mw), max(reference_net_position_mw) "
        "FROM energy_forecast GROUP BY mtu"
    )
    assert all(abs(total) < 1e-3 and largest > 100 for total, largest in sums)


@pytest.mark.slow
def test_alphas_of_2025_match_an_independent_regression(site):
    day = "2026-01-02"
    site.write_both_auctions(day)
    (site.root / "raw" / day / "forecast.csv").unlink()
    site.write_ntc(day, more=["EE,FI", "FI,EE", "LT,SE4", "SE4,LT", "LT,PL", "PL,LT"])
    site.copy(SHARED / "real" / "history")
    alphas = dict(site.check(day).con.sql("SELECT zone, alpha FROM alphas").fetchall())

    def hourly(name, zone):
        rows = duckdb.read_parquet(str(SHARED / "real" / "history" / f"{name}.parquet")).df()
        series = rows[rows.zone == zone].set_index("start").iloc[:, -1].sort_index()
        return series.tz_convert("Europe/Berlin").loc["2025"].resample("h").mean()

    assert len(alphas) == 6
    for zone, alpha in alphas.items():
        pairs = pd.concat([hourly("residual_load", zone), hourly("prices", zone)], axis=1).dropna()
        assert alpha == pytest.approx(np.polyfit(*pairs.to_numpy().T, 1)[0], rel=1e-6)
