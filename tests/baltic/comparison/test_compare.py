import pytest

from tests.support.dagster_runs import execute, materialised
from tests.support.site import BIDS, DAY, DEMAND, span
from tests.support.tso_figures import RESULTS, publish

CZC = "from_area,to_area,start,product,allocated_mw"
VERDICTS = "SELECT mtu, verdict FROM published_rule_checks WHERE rule = '{}' ORDER BY ALL"


@pytest.mark.slow
def test_our_figures_stand_beside_the_published_ones(site, bbcm):
    site.write_both_auctions()
    bids = "A,f,EE,FCR,@00:00,10,10", "A,u,LV,mFRR_up,@00:00,20,7", "A,d,EE,aFRR_down,@00:00,5,3"
    site.write("bids.csv", BIDS, *bids)
    needs = "EE,FCR,@00:00,10", "EE,mFRR_up,@00:00,20", "LV,aFRR_down,@00:00,5"
    site.write("demand.csv", DEMAND, *needs)
    site.clear()
    rows = "EE,FCR,@00:00,,10,10", "LV,mFRR_up,@00:00,,7.01,21", "BALTIC,mFRR_up,@00:00,,,20"
    publish(site, "results.csv", RESULTS, *rows, "EE,FCR,2026-01-16T00:00,,1,")
    # Up from Latvia and down from Estonia both take the capacity from LV to EE.
    czc = "LV,EE,@00:00,,20", "LV,EE,@00:00,aFRR,5", "LV,EE,@00:00,FRR_up,18", "EE,LV,@00:00,aFRR,0"
    publish(site, "czc.csv", CZC, *czc)
    status, out, _ = bbcm("compare", DAY, "--to", "2026-01-16")
    found = site.query("""
        SELECT figure, coalesce(area, from_area), coalesce(product, ''), difference::DOUBLE, agrees
        FROM comparisons WHERE agrees IS NOT NULL AND version = 1 ORDER BY ALL
    """)
    assert found == [
        ("czc", "EE", "aFRR", 0, True),
        ("czc", "LV", "", 0, True),
        ("czc", "LV", "FRR_up", 2, False),
        ("czc", "LV", "aFRR", 0, True),
        ("price", "EE", "FCR", 0, True),
        ("price", "LV", "mFRR_up", -0.01, False),
        ("volume", "BALTIC", "mFRR_up", 0, True),
        ("volume", "EE", "FCR", 0, True),
        ("volume", "LV", "mFRR_up", -1, False),
    ]
    said = " ".join(out.split())
    assert (status, "prices, EUR/MW/h 2 1 50.0 0.01" in said) == (0, True)
    assert f"price LV mFRR_up {DAY} 00:00 7.00 7.01 -0.01" in said
    assert "We have no result for 2026-01-16" in said


@pytest.mark.slow
def test_the_published_figures_alone_are_held_to_our_rules(site, bbcm):
    site.write_ntc(mw=100)
    curves = f"EE,{span()},50", f"LT,{span()},50", "LV,@00:00,@00:45,50", "LV,@00:45,@01:00,20"
    site.write("forecast.csv", "zone,start,end,price_eur_mwh", *curves, "LV,@01:00,@24:00,50")
    publish(
        site,
        "results.csv",
        RESULTS,
        *("EE,FCR,@00:00,@00:30,5,", "LT,FCR,@00:00,,5,", "LT,FCR,@00:15,,5.01,"),
        *("EE,aFRR_up,@00:00,@01:15,9,", "LV,aFRR_up,@00:00,@01:15,4,"),
    )
    # At the first limit; open; past the second; full with energy; and then not published.
    czc = (f"LV,EE,@00:{15 * n:02},,{mw}" for n, mw in enumerate((50, 10, 71, 10)))
    publish(site, "czc.csv", CZC, *czc)
    status, out, _ = bbcm("compare", DAY)
    assert site.query(VERDICTS.format("one_fcr_price")) == [(1, "holds"), (2, "breaks")]
    verdicts = [verdict for _, verdict in site.query(VERDICTS.format("prices_part"))]
    assert verdicts == ["holds", "breaks", "holds", "holds", "undecided"]
    assert [t for t, own in site.query(VERDICTS.format("czc_limit")) if own != "holds"] == [3]
    assert (status, "EE has 9.00 and LV 4.00, and yet reserves took 10 MW" in out) == (0, True)
    publish(site, "limits.csv", "from_area,to_area,start,first_limit_pct", "LV,EE,@00:15,10")
    config = {"ops": {"run_comparison": {"config": {"first_day": DAY}}}}
    assert "comparisons" in materialised(execute(site, "compare_days", day=None, config=config))
    assert site.query(VERDICTS.format("prices_part"))[1] == (2, "holds")


@pytest.mark.slow
def test_without_published_figures_it_says_how_to_get_them(bbcm):
    status, _, err = bbcm("compare", DAY)
    assert (status, f"bbcm fetch {DAY} --published" in err) == (1, True)
