from datetime import datetime, timedelta

import pytest

from bbcm_pipeline.baltic.forecast.alpha import AlphaFit
from bbcm_pipeline.core.warehouse.rows import records_of
from tests.support.site import DAY, span, warnings_of

ZONES = ("EE", "LV", "LT")
# The delivery day, Thursday 2026-01-15, starts here. Its reference day is the 24 hours before.
DELIVERY = datetime(2026, 1, 14, 23)


def hours(days=20):
    """Each hour before delivery, counted backwards from -1, and its start."""
    return [(n, f"{DELIVERY + timedelta(hours=n):%FT%H:%M}Z") for n in range(-24 * days, 0)]


def volume(n):
    return 500 + n * 37 % 101


@pytest.fixture
def site(site):
    site.write_both_auctions()
    (site.root / "raw" / DAY / "forecast.csv").unlink()
    prices = [
        f"{z},{start},{k * 10 + 0.2 * volume(n)}"
        for k, z in enumerate(ZONES)
        for n, start in hours()
    ]
    site.write("raw/history/prices.csv", "zone,start,price_eur_mwh", *prices)
    return site


def write_generation(site, types, zone="EE", days=20):
    rows = [
        f"{zone},{start},{name},{mw(n)}" for name, mw in types.items() for n, start in hours(days)
    ]
    site.write(
        f"raw/history/generation-{zone}.csv", "zone,start,production_type,generation_mw", *rows
    )


def write_exchanges(site, skip=None):
    flows = {"EE,LV": 300, "LV,EE": 20, "LV,LT": 0, "LT,LV": 50, "FI,EE": 999}
    rows = [
        f"{d},{start},{mw}" for d, mw in flows.items() for n, start in hours(1) if (d, n) != skip
    ]
    site.write("raw/history/exchanges.csv", "from_zone,to_zone,start,flow_mw", *rows)


def forecast(site):
    run = site.check()
    assert run.problems == []
    curves = {(c.zone, c.mtu): c for c in run.auctions[1].input.forecast}
    return {fit.zone: fit for fit in records_of(run.rows("alphas"), AlphaFit)}, curves, run


@pytest.mark.slow
def test_alpha_is_the_slope_on_dispatchable_generation_up_to_two_days_before(site):
    def gas(n):
        return 9999 if n >= -24 else volume(n) - 100

    write_generation(
        site, {"Fossil Gas": gas, "Hydro": lambda n: 100, "Wind Onshore": abs, "B16": abs}
    )
    fit = forecast(site)[0]["EE"]
    assert (fit.alpha, fit.r_squared) == pytest.approx((0.2, 1))
    assert (fit.hours, fit.regressor) == (19 * 24, "generation")


@pytest.mark.slow
def test_a_total_counts_in_the_hours_that_have_no_types(site):
    def total(n):
        return volume(n) if n < -200 else ""

    write_generation(site, {"": total, "B04": lambda n: "" if total(n) else volume(n)})
    fit = forecast(site)[0]["EE"]
    assert (fit.r_squared, fit.hours) == (pytest.approx(1), 19 * 24)


@pytest.mark.slow
def test_residual_load_stands_in_only_where_a_zone_has_no_generation(site):
    write_generation(site, {"": volume})
    rows = [f"{zone},{start},{2 * volume(n)}" for zone in ("EE", "LV") for n, start in hours()]
    site.write("raw/history/residual_load.csv", "zone,start,residual_load_mw", *rows)
    fits = forecast(site)[0]
    assert {z: (round(f.alpha, 9), f.regressor) for z, f in fits.items()} == {
        "EE": (0.2, "generation"),
        "LV": (0.1, "residual_load"),
        "LT": (0, "none"),
    }


@pytest.mark.slow
def test_too_little_data_or_a_negative_slope_gives_zero_and_a_warning(site):
    write_generation(site, {"": volume}, "EE", days=14)
    write_generation(site, {"": volume}, "LV", days=15)
    write_generation(site, {"": lambda n: 2000 - volume(n)}, "LT")
    fits, _, run = forecast(site)
    assert [fits[zone].alpha for zone in ZONES] == pytest.approx([0, 0.2, 0])
    assert "Alpha is 0 in EE: only 312 hours" in warnings_of(run)
    assert "Alpha is 0 in LT: the slope is negative" in warnings_of(run)


@pytest.mark.slow
def test_net_positions_count_modelled_borders_and_alpha_waits_for_them(site):
    write_generation(site, {"": volume})
    write_exchanges(site, skip=("LV,EE", -23))
    _, curves, run = forecast(site)
    assert [curves[zone, 1].net_position_mw for zone in ZONES] == [280, -330, 50]
    assert curves["EE", 4].alpha == curves["EE", 9].alpha == pytest.approx(0.2)
    assert {(curves["EE", t].net_position_mw, curves["EE", t].alpha) for t in range(5, 9)} == {
        (None, 0)
    }
    assert "4 MTUs, first in MTU 5" in warnings_of(run)


@pytest.mark.slow
def test_hours_repeat_over_quarters_and_the_spread_sets_the_markup(site):
    site.write("markups.csv", "from_zone,to_zone,start,markup_eur_mwh", "LV,LT,@00:00,7")
    _, curves, run = forecast(site)
    expected = [0.2 * volume(-24)] * 4 + [0.2 * volume(-23)]
    assert [curves["EE", t].price_eur_mwh for t in range(1, 6)] == pytest.approx(expected)
    markups = {
        (m.from_zone, m.to_zone): m.markup_eur_mwh
        for m in run.auctions[1].input.markups
        if m.mtu == 1
    }
    assert markups == {("EE", "LV"): 1, ("LV", "EE"): 0.1, ("LV", "LT"): 7, ("LT", "LV"): 0.1}


def write_quarters(site, without=()):
    starts = [DELIVERY + n * timedelta(minutes=15) for n in range(-192, 0) if n not in without]
    rows = [f"{zone},{start:%FT%H:%M}Z,{start.minute}" for zone in ZONES for start in starts]
    site.write("raw/history/prices.csv", "zone,start,price_eur_mwh", *rows)


@pytest.mark.slow
def test_quarters_average_to_hours(site):
    write_quarters(site)
    site.write("bbcm.toml", "[market]", "mtu_minutes = 60")
    assert {curve.price_eur_mwh for curve in forecast(site)[1].values()} == {22.5}


@pytest.mark.slow
@pytest.mark.parametrize("without", [[-50], [-51, -50, -49], [-3, -2, -1]])
def test_a_gap_among_quarters_stays_a_gap(site, without):
    write_quarters(site, without)
    run = forecast(site)[2]
    assert "incomplete on 2026-01-14, so the reference day is 2026-01-13" in warnings_of(run)


@pytest.mark.slow
def test_nothing_from_the_delivery_day_on_is_looked_at(site):
    write_generation(site, {"": volume})
    before = forecast(site)[:2]
    site.write(
        "raw/history/prices-later.csv", "zone,start,price_eur_mwh", "EE,@00:00,1", "EE,@00:00,?"
    )
    assert forecast(site)[:2] == before


def test_a_given_forecast_replaces_history_zone_by_zone(site):
    site.write("forecast.csv", "zone,start,end,price_eur_mwh", f"LV,{span()},7")
    fits, curves, _ = forecast(site)
    assert list(fits) == ["EE", "LT"]
    assert (curves["LV", 1].price_eur_mwh, curves["EE", 1].price_eur_mwh) == (
        7,
        pytest.approx(0.2 * volume(-24)),
    )


def test_history_that_contradicts_itself_stops_frr(site):
    site.write("raw/history/prices2.csv", "zone,start,price_eur_mwh", "EE,2026-01-14T08:00,-1")
    [problem] = site.check().problems
    assert problem.startswith("FRR stopped: prices2.csv, row 2, column start: prices.csv, row")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("types", "named"),
    [
        ({"Tuuleenergia": abs}, "'Tuuleenergia' is no production type"),
        ({"Wind": abs, "Total": lambda n: volume(n) - n}, "'Total' is no production type"),
        ({"Wind": abs, "": lambda n: volume(n) - n}, "a total beside its parts"),
        ({"Hydro": volume}, "looks like the total"),
    ],
)
def test_an_unknown_type_or_a_total_beside_its_parts_is_named_and_left_out(site, types, named):
    write_generation(site, {"B11": volume, **types})
    fits, _, run = forecast(site)
    assert (fits["EE"].alpha, fits["EE"].r_squared) == pytest.approx((0.2, 1))
    assert named in warnings_of(run)


@pytest.mark.slow
@pytest.mark.parametrize("days", [range(1, 6), range(4, 9), range(16, 21)])
def test_days_that_lack_a_type_which_their_neighbours_have_are_left_out_of_the_fit(site, days):
    def gas(n):
        return "" if -(n // 24) in days else 300

    write_generation(site, {"Biomass": lambda n: volume(n) - 300, "Fossil Gas": gas})
    fits, _, run = forecast(site)
    lacking = len(set(days) - {1})
    assert (fits["EE"].r_squared, fits["EE"].hours) == (pytest.approx(1), (19 - lacking) * 24)
    assert f"without {lacking} day(s) that lack Fossil Gas" in warnings_of(run)
