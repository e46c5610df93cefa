import shutil
from datetime import date

import pytest

from tests.support import battery
from tests.support.dagster_runs import execute, materialised
from tests.support.documents import bid, bid_document
from tests.support.site import DAY, needs_shared
from tests.support.tso_figures import REAL, RESULTS, publish

BIDS = "bsp,bid_id,area,product,start,end,quantity_mw,price_eur_mw_h"
TERMS = "min_quantity_mw,block,link_id,exclusive_group,resting_mtus,max_duration_mtus"


def by_quarter(site, product, *prices):
    rows = (f"LT,{product},@0{n // 4}:{n % 4 * 15:02},,{eur},100" for n, eur in enumerate(prices))
    publish(site, f"results_{product}.csv", RESULTS, *rows)


def flat(site, first="2025-01-01", until="2026-04-01"):
    publish(site, "results.csv", RESULTS, f"LT,mFRR_up,{first}T00:00,{until}T00:00,8,20")


@pytest.mark.slow
def test_each_rule_of_a_bid_has_its_reason_and_the_page_sums_them_up(site, bbcm):
    by_quarter(site, "aFRR_up", 12, 10, 8, "", 30, 9, 30, 30)
    by_quarter(site, "aFRR_down", *[4] * 8)
    rows = (
        "plain,LT,aFRR_up,00:00,01:00,4,10,,,,,,",
        "block,LT,aFRR_up,00:00,00:45,4,11,,true,,,,",
        "gap,LT,aFRR_up,00:45,01:15,4,0,,true,,,,",
        "up,LT,aFRR_up,00:00,00:30,4,9,,,L,,,",
        "down,LT,aFRR_down,00:00,00:30,4,6,,,L,,,",
        "small,LT,aFRR_up,00:00,,4,0,,,,G,,",
        "large,LT,aFRR_down,00:00,,16,0,,,,G,,",
        "rests,LT,aFRR_up,01:00,02:00,4,10,2,,,,2,",
        "tires,LT,aFRR_up,01:00,02:00,4,10,,,,,,1",
        "typo,LT,aFRR_up,00:00,,4,1.234,,,,,,",
    )
    file = site.write("./mine.csv", f"{BIDS},{TERMS}", *(f"<b>,{row}" for row in rows))
    status, out, _ = bbcm("replay", DAY, "--bids", file, "--out", page := site.root / "page.html")
    found = site.query("""
        SELECT bid_id,
            string_agg(if(accepted_mw > 0, accepted_mw::VARCHAR, reason), ' ' ORDER BY mtu)
        FROM replay_results WHERE replay = 'mine' GROUP BY ALL
    """)
    assert dict(found) == {
        "plain": "4 marginal price_too_high no_price",
        "block": "block price_too_high price_too_high",
        "gap": "no_price no_price",
        "up": "4 link",
        "down": "4 price_too_high",
        "small": "exclusive_group",
        "large": "16",
        "rests": "4 2 4 4",
        "tires": "4 price_too_high 4 max_duration",
    }
    # 12 + (12 + 4) + 16 + (90 + 4.5) + 60
    assert (status, "Income: 198.50 EUR" in out, f"1 day(s) have gaps: {DAY}" in out) == (0, 1, 1)
    assert "mine.csv, row 11: Column price_eur_mw_h" in out
    html = page.read_text("utf-8")
    assert all(title in html for title in ("By day", "By hour", "With other bid prices"))
    assert "<td><b></td>" not in html


@pytest.mark.slow
def test_the_page_shows_the_income_at_other_prices_and_warns_of_a_large_bid(site, bbcm):
    flat(site)
    file = site.write("./bids.csv", BIDS, "A,x,LT,mFRR_up,08:00,09:00,10,0")
    out = " ".join(bbcm("replay", DAY, "--bids", file, "--out", site.root / "r.html")[1].split())
    assert " 5 80.00 0.00 10 0.00 -80.00 " in out
    assert "procured of LT mFRR_up" in out
    assert "LT mFRR_up 10.0 10.0 20.0 50.0" in out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("day", "zone", "span", "hours"),
    [
        ("2025-03-30", "CET", "00:00,06:00", [23, 0, 1, 2, 3]),
        ("2025-10-26", "CET", "02:00,03:00", [0, 1]),
        ("2025-07-01", "EET", "00:00,02:00", [22, 21]),
        (DAY, "UTC", "22:00,01:00", [23, 0, 22]),
    ],
)
def test_a_time_without_a_date_is_on_each_days_own_clock(site, bbcm, day, zone, span, hours):
    flat(site)
    site.write("./bbcm.toml", f'input.time_zone = "{zone}"')
    file = site.write("./bids.csv", BIDS, f"A,x,LT,mFRR_up,{span},10,5")
    assert bbcm("replay", day, "--bids", file)[0] == 0
    query = "SELECT hour(start_utc) FROM replay_results WHERE minute(start_utc) = 0 ORDER BY mtu"
    assert site.query(query) == [(hour,) for hour in hours]
    assert site.query("SELECT sum(amount_eur) FROM replay_results") == [(80 * len(hours),)]


@pytest.mark.slow
def test_dated_rows_keep_to_their_days_and_a_replay_replaces_only_its_own_days(site, bbcm):
    flat(site)
    rows = "A,x,LT,mFRR_up,2026-01-14T23:00,@02:00,1,5", "A,x,LT,mFRR_up,2026-01-16T00:00,,2,5"
    file = site.write("./bids.csv", BIDS, *rows)
    assert bbcm("replay", "2026-01-14", "--to", "2026-01-17", "--bids", file)[0] == 0
    xml = site.write("./a.xml", bid_document(bid("x", [(3, 5)], "LT")))
    for name in ("bids", "other"):
        assert bbcm("replay", DAY, "--bids", xml, "--name", name)[0] == 0
    query = "SELECT replay, day(delivery_day), sum(amount_eur) FROM replay_results GROUP BY ALL"
    expected = [("bids", 14, 8), ("bids", 15, 6), ("bids", 16, 4), ("other", 15, 6)]
    assert sorted(site.query(query)) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("day", "row", "said"),
    [
        ("2026-06-01", "08:00,09:00,1,1", "has no prices for 2026-06-01"),
        (DAY, "noon,09:00,1,1", "bids.csv, row 2, column start"),
        (DAY, "08:00,@09:00,1,1", "Give both or neither"),
        (DAY, "08:00,09:00,1.5,1", "no valid bid for 2026-01-15. bids.csv, row 2"),
    ],
)
def test_nothing_to_replay_is_an_error_and_not_an_income_of_0(site, bbcm, day, row, said):
    flat(site)
    file = site.write("./bids.csv", BIDS, f"A,x,LT,mFRR_up,{row}")
    status, _, err = bbcm("replay", day, "--bids", file)
    assert (status, said in err) == (1, True), err


@pytest.mark.slow
def test_days_without_any_price_are_passed_over_and_named(site, bbcm):
    flat(site, "2026-01-15", "2026-01-17")
    file = site.write("./bids.csv", BIDS, "A,x,LT,mFRR_up,08:00,09:00,10,0")
    status, out, _ = bbcm("replay", "2026-01-14", "--to", "2099-12-31", "--bids", file)
    assert (status, "passed over: 2026-01-14, 2026-01-17 to 2099-12-31" in out) == (0, True)
    assert site.query("SELECT day(delivery_day) FROM replay_days ORDER BY 1") == [(15,), (16,)]
    assert site.query("SELECT sum(amount_eur) FROM replay_results") == [(160,)]


@pytest.mark.slow
def test_it_is_an_asset(site):
    flat(site)
    site.write("./bids.csv", BIDS, "A,x,LT,mFRR_up,08:00,09:00,10,0")
    config = {"ops": {"run_replay": {"config": {"first_day": DAY, "bids": "bids.csv"}}}}
    made = materialised(execute(site, "replay_bids", day=None, config=config))
    assert "Income: 80.00 EUR" in made["replay_results"]["summary"]


@needs_shared
@pytest.mark.slow
def test_a_battery_over_the_real_year_earns_what_pandas_finds(site, bbcm):
    site.data.tso_figures.mkdir()
    shutil.copyfile(REAL / "results-lt.parquet", site.data.tso_figures / "results.parquet")
    status, out, _ = bbcm("replay", *battery.YEAR, "--bids", site.write("./b.csv", battery.BIDS))
    income, gaps = battery.by_hand()
    [(ours,)] = site.query("SELECT sum(amount_eur)::DOUBLE FROM replay_results")
    assert (status, ours) == (0, pytest.approx(income, abs=0.001))
    unpriced = battery.days_without_any_price()
    assert f"{len(unpriced)} day(s) without any price are passed over: {unpriced[0]}" in out
    gaps = [day for day in gaps if day not in unpriced]
    query = "SELECT delivery_day FROM replay_days WHERE mtus_without_price > 0 ORDER BY 1"
    assert [day for (day,) in site.query(query)] == gaps
    assert (date(2025, 5, 24) in gaps, f"{len(gaps)} day(s) have gaps: {gaps[0]}" in out) == (1, 1)
