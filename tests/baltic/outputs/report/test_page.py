import html
import shutil

import pytest

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.outputs.report.over_the_day import volumes
from tests.support.auctions import auction_of, bid, need
from tests.support.browser import browsing, screenshot
from tests.support.runs import run_of
from tests.support.site import BIDS, CASES, DAY, DEMAND
from tests.support.tso_figures import RESULTS, publish

HOSTILE = "<script>alert(1)</script><a href=//x.example>"


@pytest.fixture
def cleared(site):
    site.write_both_auctions()
    rows = [f"{HOSTILE},secret-id,EE,mFRR_up,@00:00,5,2", "Hidden Ltd,slip,EE,FCR,@00:00,5,-1"]
    site.write("bids-hidden.csv", BIDS, *rows)
    site.clear()
    return site


def written(bbcm, site, *arguments):
    out = site.root / "out" / "report.html"
    status, _, errors = bbcm("report", *arguments, "--out", out)
    assert (status, "error" in errors or "warning" in errors) == (0, False), errors
    return out


def test_the_report_has_the_days_figures_and_the_public_one_no_names(cleared, bbcm):
    text = written(bbcm, cleared, DAY).read_text()
    assert all(part in text for part in ("75.00 EUR", "secret-id", "Hidden Ltd", "bids-hidden"))
    assert HOSTILE not in text
    text = written(bbcm, cleared, DAY, "--public").read_text()
    assert "75.00 EUR" in text
    assert not any(part in text for part in ("x.example", "secret-id", "Hidden Ltd", "bids-hidden"))


@pytest.mark.slow
@pytest.mark.parametrize("more", [[], ["--to", "2026-01-17"]])
def test_the_public_report_is_the_same_whatever_the_bids_behind_its_figures(site, bbcm, more):
    pages = []
    for rows in (
        ["A,a,EE,FCR,@00:00,10,10"],
        [
            "B,b,EE,FCR,@00:00,6,10",
            "C,c,EE,FCR,@00:00,4,1",
            "D,d,LV,FCR,@00:00,37,123.45",
            "E,e,EE,FCR,@00:00,1,-1",
        ],
    ):
        shutil.rmtree(site.data.warehouse, ignore_errors=True)
        site.write_both_auctions()
        site.write("bids.csv", BIDS, *rows, "A,m,EE,mFRR_up,@00:00,20,10")
        site.clear()
        pages.append(written(bbcm, site, DAY, "--public", *more).read_text())
    assert ("75.00 EUR" in pages[0], pages[0] == pages[1]) == (True, True)


@pytest.mark.slow
@pytest.mark.parametrize("day", ["2026-01-01", "2026-01-23", "2026-10-25"])
def test_a_day_with_one_auction_gets_a_report(site, bbcm, day):
    site.copy(CASES / "raw" / day)
    site.clear(day)
    text = written(bbcm, site, day).read_text()
    assert "<strong>skipped</strong>" in text
    assert ("up to 10 MW" in text) == (day == "2026-01-23")


@pytest.mark.slow
def test_volume_against_demand_shows_substitution():
    run = run_of(
        auction_of([bid("a", 50, 1, product="aFRR_up")], [need(2, product="aFRR_up"), need(15)])
    )
    charts = volumes(run.con, run.cleared[0].input.day).charts
    assert {(c.title, s.name): s.y[0] for c in charts for s in c.series} == {
        ("aFRR_up", "procured"): 17,
        ("aFRR_up", "largest area"): 2,
        ("aFRR_up", "stands in for mFRR"): 15,
        ("mFRR_up", "largest area"): 15,
        ("mFRR_up", "met by aFRR"): 15,
    }


@pytest.mark.slow
def test_a_range_says_how_many_of_its_days_have_a_result(cleared, bbcm):
    assert "1 of 3 days" in written(bbcm, cleared, DAY, "--to", "2026-01-17").read_text()
    status, _, errors = bbcm("report", "2026-01-16", "--out", cleared.root / "x.html")
    assert (status, "Run `bbcm run 2026-01-16` first" in errors) == (1, True)


@pytest.mark.slow
@pytest.mark.parametrize("more", [[], ["--to", "2026-01-17"]])
def test_it_opens_offline_without_errors_and_a_bsps_name_stays_text(cleared, bbcm, more):
    out, trouble = written(bbcm, cleared, DAY, *more), []
    with browsing() as page:
        page.context.set_offline(True)
        page.on("console", lambda note: note.type == "error" and trouble.append(note.text))
        page.on("pageerror", trouble.append)
        page.on("dialog", trouble.append)
        page.goto(out.as_uri())
        assert page.locator(".chart .main-svg").count() >= page.locator(".chart").count() > 3
        assert page.get_by_role("cell", name=HOSTILE, exact=True).count() == 1
        assert HOSTILE in page.locator(".xtick text").all_text_contents()
        if not more:
            page.get_by_label("Product").select_option("mFRR_up")
            page.locator("#merit-order .bars .point").first.hover(force=True)
            assert HOSTILE in page.locator("#merit-order .hovertext").text_content()
            page.get_by_label("Product").select_option("FCR")
            # The bid, and its area under it.
            assert page.locator("#merit-order .bars .point").count() == 2
            assert page.locator("#merit-order .bartext").all_text_contents() == ["EE"]
        assert page.locator("a[href*=example], svg a").count() == 0
        screenshot(page, "hostile.png")
    assert (trouble, page.refused) == ([], [])


@pytest.mark.slow
def test_a_day_whose_frr_failed_claims_nothing_about_its_demand(site, bbcm):
    site.write_both_auctions()
    site.clear(auctions=[Auction.FCR])
    text = written(bbcm, site, DAY).read_text()
    assert f"FRR has no result for {DAY}" in text
    assert not any(claim in text for claim in ("all demand is met", "No demand went unmet"))


@pytest.mark.slow
def test_the_proof_ends_the_page_and_has_a_repeated_warning_once(site, bbcm):
    days = DAY, "2026-01-16"
    for day in days:
        site.write("bids.csv", BIDS, day=day)
        site.write("demand.csv", DEMAND, "EE,FCR,@00:00,10", day=day)
        site.clear(day)
    [(repeated,), *_] = site.query(
        "SELECT message FROM run_warnings GROUP BY 1 HAVING count(DISTINCT delivery_day) = 2"
    )
    text = html.unescape(written(bbcm, site, DAY, "--to", days[-1]).read_text())
    last = text.rpartition("<h2>")[2]
    assert last.startswith("Proof and warnings")
    assert (text.count(repeated), last.count(repeated)) == (1, 1)


@pytest.mark.slow
def test_the_tsos_figures_are_reported_on_where_we_have_no_result(site, bbcm):
    # 10 MW for an hour at 8, and for a quarter of an hour at 18, cost 125 EUR.
    rows = "LT,FCR,@06:00,@07:00,8,10", "LT,FCR,@07:00,,18,10", "EE,FCR,@07:00,,2,0"
    site.start_from_template(with_drafts=False)
    publish(site, "results.csv", RESULTS, *rows)
    text = written(bbcm, site, DAY, "--to", "2026-01-16").read_text()
    assert "<strong>125.00 EUR" in text
    assert f"18.00 EUR/MW/h, for FCR at {DAY} 07:00, in LT." in text
    assert "There are none for 2026-01-16. Every figure lacks LV." in text


@pytest.mark.slow
def test_a_wrong_figure_of_the_tsos_stops_the_report_of_its_day_alone(site, bbcm):
    publish(site, "results.csv", RESULTS, "LT,FCR,@06:00,,8,10", "LT,FCR,2026-01-16T00:00,,x,1")
    written(bbcm, site, DAY)
    status, _, errors = bbcm("report", "2026-01-16", "--out", site.root / "x.html")
    assert (status, "results.csv, row 3" in errors) == (1, True)


@pytest.mark.slow
def test_the_merit_order_opens_on_the_dearest_mtu_and_stars_the_block_that_set_it(site, bbcm):
    # The block asks 20 in each of two MTUs. The simple bid asks 12, and is the last one taken.
    bids = "K,k,EE,FCR,@08:00,@08:30,10,20,true", "S,s,EE,FCR,@08:00,,50,12,false"
    header = "bsp,bid_id,area,product,start,end,quantity_mw,price_eur_mw_h,block"
    site.write("bids.csv", header, *bids, "C,c,EE,FCR,@00:00,,90,1,false")
    demand = "EE,FCR,@00:00,90", "EE,FCR,@08:00,40", "EE,FCR,@08:15,10"
    site.write("demand.csv", DEMAND, *demand)
    site.clear()
    with browsing() as page:
        page.goto(written(bbcm, site, DAY).as_uri())
        merit = page.locator("#merit-order")
        # The block's 40 are spread where they cost least: 12 at 08:00, and 28 at 08:15.
        assert merit.get_by_label("Time").input_value() == "08:15"
        assert "EE, 28.00 EUR/MW/h: It is set by bid 'k' of 'K'" in merit.inner_text()
        assert "must add up to 40.00" in merit.inner_text()
        stars = merit.locator(".chart").evaluate("chart => chart.data.at(-1).hovertext")
        assert [text.split("<br>")[0] for text in stars] == ["K: k"]
        page.get_by_role("link", name=f"{DAY} 08:15").click()
        assert "It is set by bid 'k' of 'K'" in page.locator(":target").inner_text()
