import csv
import shutil
from collections import defaultdict
from datetime import datetime
from statistics import fmean
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from tests.support.site import CASES, DAY, SHARED, needs_shared, span
from tests.support.tso_figures import RESULTS, publish

pytestmark = pytest.mark.slow


@pytest.fixture
def evaluate(site, bbcm):
    def call(*arguments, status=0):
        """Each sheet's rows, by its name without its number."""
        found, _, errors = bbcm("evaluate", *arguments, "--out", out := site.root / "e.xlsx")
        assert found == status, errors
        book = openpyxl.load_workbook(out)
        return {page.title.lstrip("0123456789 "): list(page.values)[1:] for page in book}

    return call


def write_prices(site, day, **prices):
    rows = (f"{zone},{day}T{h:02}:00,{eur}" for zone, eur in prices.items() for h in range(24))
    site.write(f"raw/history/prices_{day}.csv", "zone,start,price_eur_mwh", *rows)


@needs_shared
def test_the_forecast_part_has_the_tsos_figures_from_the_history_alone(site, evaluate):
    shutil.copytree(SHARED / "real" / "history", site.data.general_history)
    sheets = evaluate("2025-02-05", "--to", "2025-09-30")
    ours = {row[0]: row for row in sheets["Forecast of the spread"] if row[1] == "reference day"}
    theirs = {"LV>EE": (2.32, 95), "EE>LV": (6.63, 75), "LT>LV": (0.86, 97), "LV>LT": (0.24, 99)}
    for direction, (error, exact_pct) in theirs.items():
        assert ours[direction][2] == pytest.approx(error, abs=0.05)
        assert ours[direction][4] == pytest.approx(exact_pct, abs=1)
    assert "Add the order books" in dict(sheets["summary"])["The gain from sharing"]


@needs_shared
def test_the_price_parts_of_the_real_market_need_no_order_book(site, evaluate):
    file = site.copy(SHARED / "real" / "baltic-2025", "published") / "results.csv"
    by_month, by_hour = defaultdict(list), defaultdict(list)
    for row in csv.DictReader(file.read_text().splitlines()):
        start = datetime.fromisoformat(row["start"]).astimezone(ZoneInfo("Europe/Berlin"))
        if row["price_eur_mw_h"]:
            by_month[f"{start:%Y-%m}", row["product"]].append(float(row["price_eur_mw_h"]))
            by_hour[start.hour, row["product"]].append(float(row["price_eur_mw_h"]))
    sheets = evaluate("2025-02-01", "--to", "2025-03-31")
    means = {key: fmean(own) for key, own in by_month.items()}
    assert {row[:2]: row[3] for row in sheets["By month"]} == pytest.approx(means, abs=0.0051)
    hours = [fmean(by_hour[hour, "FCR"]) for hour in range(24)]
    assert [row[1] for row in sheets["Mean price, EUR MW h"]] == pytest.approx(hours, abs=0.0051)
    assert sheets["Prices apart"][0] == ("FCR", 791, 0, 0)
    assert sheets["The dearest hours"][0][3] == max(map(max, by_month.values()))
    march = evaluate("2025-03-01", "--to", "2025-03-31")
    [before] = (rows for name, rows in march.items() if name.startswith("The period before"))
    assert before[0][2] == pytest.approx(means["2025-02", "FCR"], abs=0.0051)


def test_the_gain_from_sharing_and_the_cost_without_the_tsos_resources(site, evaluate):
    # Estonia needs 80 MW. It takes 50 from Latvia at 10, 10 of its TSO, and 20 of its BSP at 30.
    day = site.copy(CASES / "raw" / "2026-01-22").name
    drr = "bsp,bid_id,area,product,start,quantity_mw,price_eur_mw_h,resource"
    site.write("bids_tso.csv", drr, "TSO,d,EE,mFRR_up,@00:00,10,0,drr", day=day)
    site.clear(day)
    words = evaluate(day)["summary"]
    assert "covers 0 of the 1 cleared day(s). Give --clear-again" in str(words)

    sheets = evaluate(day, "--clear-again")
    assert [row[:3] for row in sheets["Cost of the studied days"]] == [
        ("As cleared", 275, 0),
        ("Without them", 350, 75),
        ("With them paid", 350, 75),
    ]
    # Alone, it buys those 50 MW at 30, for a quarter of an hour.
    assert ("Gain from sharing", "250.00 EUR, on 1 day(s)") in sheets["summary"]
    assert sheets["Volumes"] == [("mFRR_up", 2.5, 0, 20, 12.5)]
    assert sheets["Surplus of all days"] == [("mFRR_up", 20 * 4000 - 275, 0, 250)]

    site.write("bids_tso.csv", drr, "TSO,d,EE,mFRR_up,@00:00,20,0,drr", day=day)
    site.clear(day, correction="More was offered.")
    assert "its base is not their published result" in str(evaluate(day)["summary"])


def test_the_tsos_czc_is_judged_by_the_days_ntc_and_prices_as_they_are_now(site, evaluate):
    publish(site, "czc.csv", "from_area,to_area,start,end,allocated_mw", "EE,LV,@08:00,@10:00,60")
    write_prices(site, DAY, EE=40, LV=50, LT=50)
    words = dict(evaluate(DAY)["summary"])
    assert (words["Day-ahead loss"], "ntc.csv" in words["CZC beyond the first limit"]) == (
        "1,200.00 EUR",
        True,
    )
    site.write("ntc.csv", "from_zone,to_zone,start,end,ntc_mw", f"EE,LV,{span()},100")
    write_prices(site, DAY, EE=45, LV=50, LT=50)
    sheets = evaluate(DAY)
    assert sheets["CZC beyond the first limit"] == [("EE>LV", 2, 2, 100, 100, 60, 100, 60)]
    assert sheets["The day-ahead market's loss"] == [("EE>LV", 2, 600, 100)]
    site.write("ntc.csv", "from_zone,to_zone,start,end,ntc_mw", f"EE,LV,{span()},-1")
    assert "CZC beyond the first limit" not in evaluate(DAY, status=1)


def test_hours_whose_czc_is_left_open_are_named_and_synthetic_czc_is_called_so(site, evaluate):
    header = "from_area,to_area,start,end,product,allocated_mw"
    open_hours = "EE,LV,@08:00,@10:00,aFRR,20", "EE,LV,@08:00,@10:00,mFRR,30"
    publish(site, "czc_synthetic.csv", header, *open_hours, "LV,LT,@08:00,@09:00,,5")
    write_prices(site, DAY, EE=40, LV=50, LT=52)
    site.write("ntc.csv", "from_zone,to_zone,start,end,ntc_mw", f"LV,LT,{span()},100")
    words = evaluate(DAY)["summary"]
    assert dict(words)["Day-ahead loss"].startswith("10.00 EUR")
    answers = [text for part, text in words if part == "Answer"]
    assert sum("leave the CZC open in 2.00 hours" in text for text in answers) == 2
    assert "The TSOs' figures are synthetic." in dict(words)["About"]


def test_wrong_figures_of_the_tsos_are_left_out_and_the_other_parts_stand(site, evaluate):
    for day in ("2026-01-14", DAY):
        write_prices(site, day, EE=40, LV=50, LT=50)
    publish(site, "results.csv", RESULTS, "LT,FCR,@06:00,,8,10", "LT,FCR,@07:00,,x,1")
    sheets = evaluate(DAY, status=1)
    assert "results.csv, row 3" in sheets["Problems"][0][0]
    assert ("Forecast of the spread" in sheets, "By month" in sheets) == (True, False)


def test_nothing_to_evaluate_and_an_unknown_suffix_are_refused(site, bbcm):
    status, _, errors = bbcm("evaluate", DAY, "--out", site.root / "e.html")
    assert (status, "nothing to evaluate" in errors) == (1, True)
    assert bbcm("evaluate", DAY, "--out", site.root / "e.pdf")[0] == 2
    assert not list(site.root.glob("e.*"))


def test_an_estimated_book_gives_no_figure_on_market_power(site, evaluate):
    site.write_both_auctions()
    site.clear()
    assert evaluate(DAY)["Concentration, by day"][0] == ("FCR", 10_000, 10_000, 100)
    (site.root / "ESTIMATED.md").touch()
    sheets = evaluate(DAY)
    assert ("Concentration, by day" in sheets, "who bid" in str(sheets["summary"])) == (False, True)
