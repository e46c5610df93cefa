import csv
from decimal import Decimal

import pytest

from bbcm_pipeline.baltic.studies.ranges import as_ranges
from bbcm_pipeline.cli.main import main
from bbcm_pipeline.core.charts.page import Grid, Section
from bbcm_pipeline.core.data_directory import ESTIMATED
from bbcm_pipeline.core.samples.folders import demo_directory
from tests.support.dagster_runs import execute, materialised
from tests.support.site import DAY, DEMAND, Site
from tests.support.tso_figures import RESULTS, procured_offers, publish

OFFERS = "area,product,start,offered_mw,min_price_eur_mw_h,max_price_eur_mw_h,resource"
PRICES = "SELECT area, price_eur_mw_h FROM clearing_prices WHERE mtu = 1 AND product = 'aFRR_up'"


@pytest.fixture
def estimate(site, bbcm, tmp_path):
    """Gives the estimate's site, and what the command said."""

    def call(*more):
        status, out, err = bbcm("estimate", DAY, "--out", tmp_path / "estimate", *more)
        assert status == 0, err
        return Site(tmp_path / "estimate"), " ".join(out.split())

    return call


def curve_of(own, area="LT", resource="primary"):
    """The price of each MW, the cheapest first."""
    with (own.data.raw / DAY / "bids.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["area"] == area]
    rows = [row for row in rows if row.get("resource", "primary") == resource]
    return sorted(float(r["price_eur_mw_h"]) for r in rows for _ in range(int(r["quantity_mw"])))


def one_area(site):
    publish(site, "results.csv", RESULTS, "LT,aFRR_up,@00:00,,20,110")
    offers = "LT,aFRR_up,@00:00,250,2,90,", "LT,aFRR_up,@00:00,10,,,drr"
    publish(site, "offers.csv", OFFERS, *offers)


@pytest.mark.slow
def test_each_curve_passes_through_the_three_published_points(site, estimate):
    one_area(site)
    beyond = []
    for name in ("flat", "even", "steep"):
        curve = curve_of(own := estimate("--curve", name)[0])
        assert (curve[0], curve[99], len(curve), curve[-1]) == (2, 20, 250, 90)
        assert (curve[100] > 20, curve_of(own, resource="drr")) == (True, [0] * 10)
        beyond.append(curve[125])
    assert beyond[0] < beyond[1] < beyond[2]


def test_procured_offers_replace_the_curve_below_the_price(site, estimate):
    one_area(site)
    publish(site, "a15.xml", procured_offers("LT", (3, 60), (11.5, 39), (20, 1)))
    own, said = estimate()
    assert curve_of(own)[:100] == [3] * 60 + [11.5] * 39 + [20]
    assert (len(curve_of(own)), "Procured offers give" in said) == (250, True)


@pytest.mark.slow
def test_from_results_alone_it_says_what_it_assumed_and_the_prices_come_back(site, estimate):
    rows = "EE,aFRR_up,@00:00,,31.5,40", "LV,aFRR_up,@00:00,,12,0", "LT,aFRR_up,@00:00,,12,70"
    publish(site, "results.csv", RESULTS, *rows)
    own, said = estimate()
    for missing in ("No offered MW", "The demand is not", "has no NTC", "no day-ahead forecast"):
        assert missing in said
        assert missing in (own.data.raw / DAY / "ESTIMATED.md").read_text()
    assert ESTIMATED in own.clear().warnings[0]
    assert dict(own.query(PRICES)) == {"EE": 31.5, "LV": 12, "LT": 12}
    assert own.query("SELECT count(*) FROM bid_results WHERE mtu > 1") == [(0,)]
    comments = own.query("SELECT comment FROM duckdb_views() WHERE NOT internal")
    assert {comment.endswith(ESTIMATED) for (comment,) in comments} == {True}
    assert demo_directory(own.data) != own.data


@pytest.mark.slow
def test_it_takes_the_days_borders_and_the_published_demand_but_never_the_days_bids(site, estimate):
    site.write_both_auctions()
    site.write_ntc(mw=60)
    rows = "EE,aFRR_up,@00:00,,30,20", "LV,aFRR_up,@00:00,,10,", "LT,aFRR_up,@00:00,,10,0"
    publish(site, "results.csv", RESULTS, *rows)
    publish(site, "demand.csv", DEMAND, "EE,aFRR_up,@00:00,50", "BALTIC,aFRR_up,@00:00,100")
    publish(site, "markups.csv", "from_area,to_area,start,markup_eur_mwh", "LV,EE,@00:00,3")
    own, said = estimate()
    assert ("has no NTC" in said, "No procured MW" in said) == (False, True)
    own.clear()
    assert dict(own.query(PRICES)) == {"EE": 30, "LV": 10, "LT": 10}
    bought = "SELECT bsp, sum(accepted_mw) FROM bid_results GROUP BY ALL ORDER BY ALL"
    assert own.query(bought) == [("estimated-EE", 20), ("estimated-LV", 80)]
    assert own.query("SELECT max(markup_eur_mwh) FROM markups") == [(3,)]


@pytest.mark.slow
def test_a_study_gives_a_range_and_every_output_says_that_it_is_estimated(site, estimate, bbcm):
    one_area(site)
    own = estimate()[0]
    own.clear()
    site.root, file = own.root, own.write("./q.toml", "[more]", "scale_demand = [{ factor = 1.5 }]")
    status, out, _ = bbcm("study", "what-if", DAY, "--scenarios", file)
    query = """
        SELECT study, round(payments_eur, 2) FROM study_what_if WHERE scenario = 'more' ORDER BY 2
    """
    names, (low, _, high) = zip(*own.query(query), strict=True)
    assert (status, names) == (0, ("what-if (flat)", "what-if", "what-if (steep)"))
    assert (f"{low:,.2f} to {high:,.2f}" in out, ESTIMATED in out) == (True, True)
    assert ESTIMATED in bbcm("sql", "FROM bsp_statements")[2]
    assert bbcm("report", DAY, "--out", page := own.root / "day.html")[0] == 0
    assert ESTIMATED in page.read_text("utf-8")
    assert bbcm("export", DAY, "--format", "csv", "--out", own.root / "out")[0] == 0
    assert {path.name[:10] for path in (own.root / "out").iterdir()} == {"estimated_"}


def test_ranges_pair_rows_by_their_names_or_first_number():
    def section(regime, eur):
        rows = [(0, "infeasible", Decimal(5)), (50, regime, Decimal(eur))]
        return [Section("", f"It is {regime}. Mind the gap.", grids=[Grid("", (), rows)])]

    [found] = as_ranges({"even": section("optimal", 1000), "flat": section("sub-optimal", -2)})
    assert found.grids[0].rows == [
        [0, "infeasible", 5],
        [50, "optimal or sub-optimal", "-2 to 1,000"],
    ]
    assert found.text == "Even: It is optimal. Flat: It is sub-optimal. Mind the gap."


@pytest.mark.slow
def test_it_writes_only_into_a_folder_of_its_own_and_keeps_what_a_user_added(site, bbcm, estimate):
    one_area(site)
    for out in (site.root, site.data.raw / "new", site.write("../other/notes.txt").parent):
        status, _, err = bbcm("estimate", DAY, "--out", out)
        assert (status, "is in use" in err) == (1, True)
    mine = estimate()[0].write("bids_mine.csv", "mine")
    config = {"first_day": DAY, "out": "../estimate", "curve": "steep"}
    done = execute(
        site, "estimate_days", day=None, config={"ops": {"estimated_days": {"config": config}}}
    )
    assert (materialised(done)["estimated_days"]["dagster/row_count"], mine.read_text()) == (
        1,
        "mine\n",
    )
    status, _, err = bbcm("estimate", "2026-01-16", "--out", site.root / "none")
    assert (status, "has no prices" in err, (site.root / "none").exists()) == (1, True, False)


@pytest.mark.slow
def test_the_demos_days_serve_every_command_and_nine_prices_in_ten_come_back(site, bbcm):
    days = "2025-06-02", "--to", "2025-06-03"
    assert bbcm("demo", "--day", days[0], "--no-clear")[0] == 0
    assert not site.data.warehouse.exists()
    assert (bbcm("demo", "--day", *days)[0], bbcm("compare", *days)[0]) == (0, 0)
    assert site.query("SELECT count(*), bool_and(agrees) FROM comparisons") == [(48 * 34, True)]
    assert site.query("SELECT DISTINCT verdict FROM published_rule_checks") == [("holds",)]
    samples = site.root / "samples"
    assert bbcm("reconcile", *days, "--awards", samples / "synthetic_awards.csv")[0] == 0
    assert "synthetic" in bbcm("replay", *days, "--bids", samples / "synthetic_battery.csv")[1]
    assert bbcm("estimate", *days, "--out", site.root / "estimate")[0] == 0
    site.root /= "estimate"
    assert (bbcm("run", *days)[0], bbcm("compare", *days)[0]) == (0, 0)
    [(share,)] = site.query("SELECT avg(agrees::INT) FROM comparisons WHERE figure = 'price'")
    assert share >= 0.9


@pytest.mark.slow
def test_one_products_parted_price_costs_no_other_its_own_and_proves_no_rule(site, estimate):
    bought = {"EE,aFRR_down": "100,36", "LV,aFRR_down": "0,0", "LT,aFRR_down": "0,0"}
    bought |= {"EE,mFRR_down": "16,0", "LV,mFRR_down": "16,0", "LT,mFRR_down": "16,440"}
    publish(site, "results.csv", RESULTS, *(f"{k},@00:00,,{v}" for k, v in bought.items()))
    own, _ = estimate()
    own.clear()
    assert main(["compare", DAY, "--data-dir", str(own.root)]) == 0
    assert own.query("SELECT count(*) FILTER (agrees), count(agrees) FROM comparisons") == [
        (12, 12)
    ]
    assert own.query("SELECT rule, verdict FROM published_rule_checks") == [
        ("prices_part", "undecided")
    ]


@pytest.mark.slow
def test_a_what_if_shows_no_price_where_none_was_published(site, estimate):
    one_area(site)
    own, _ = estimate()
    scenarios = str(own.write("./s.toml", "[less]\nscale_demand = [{ factor = 0.5 }]"))
    assert (
        main(["study", "what-if", DAY, "--scenarios", scenarios, "--data-dir", str(own.root)]) == 0
    )
    assert own.query("SELECT DISTINCT area, product FROM study_what_if_prices") == [
        ("LT", "aFRR_up")
    ]
