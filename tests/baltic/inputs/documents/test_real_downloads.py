"""Expected figures are those published beside the files, or worked out from their points."""

import json
import shutil
from datetime import datetime

import pytest
from lxml import etree

from bbcm_pipeline.baltic.inputs import kinds
from tests.support.documents import EIC
from tests.support.folders import history_of, series_of
from tests.support.site import DEMAND, SHARED, needs_shared, warnings_of

pytestmark = needs_shared
REAL = SHARED / "real"


def staged(site, name, old="", new=""):
    content = (REAL / "entsoe" / name).read_bytes()
    site.write(f"raw/history/{name}").write_bytes(content.replace(old.encode(), new.encode()))
    history = history_of(site)
    assert history.problems == []
    return history


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "zone", "old", "new"),
    [
        ("a44-lt-2025-09-29-pt60m.xml", "LT", "", ""),
        ("a44-lt-2025-10-26-25h.xml", "LT", "", ""),
        ("a44-lt-2026-03-29-23h.xml", "LT", "", ""),
        ("a44-es-2025-09-29-pt60m-then-pt15m.xml", "LV", "10YES-REE------0", EIC["LV"]),
        ("a44-de-lu-2024-10-06-two-sequences.xml", "LV", "10Y1001A1001A82H", EIC["LV"]),
        ("nordpool-portal-no1-2025.csv", "LV", "NO1", "LV"),
        ("web-new-layout-fi-2024.csv", "FI", "", ""),
        ("web-new-layout-fi-2025-10.csv", "FI", "", ""),
        ("web-old-layout-fi-2024.csv", "FI", "", ""),
        ("elering-2023.csv", "EE", "", ""),
    ],
)
def test_a_price_file_loads_to_its_figures(site, name, zone, old, new):
    figures = json.loads((REAL / "entsoe" / "expected.json").read_text())[name]
    figures = figures["parts"][0] if "sequences" in name else figures
    found = staged(site, name, old, new).con.sql("""
        SELECT zone, (count(*), min(start_utc), max(start_utc), sum(price_eur_mwh)::DOUBLE)
        FROM history_prices GROUP BY zone
    """)
    by_zone = dict(found.fetchall())
    span = (datetime.fromisoformat(figures[key][:-1]) for key in ("first_start", "last_start"))
    assert by_zone.pop(zone) == (figures["points"], *span, pytest.approx(figures["sum_prices"]))
    assert {z: row[-1] for z, row in by_zone.items()} == pytest.approx(
        figures.get("other_zones", {})
    )


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("a44-es-2025-09-29-pt60m-then-pt15m.xml", "not a zone of this market"),
        ("a75-nl-with-consumption.xml", "not a zone of this market"),
        ("nordpool-portal-no1-2025.csv", "not a zone of this market"),
        ("ack-no-matching-data.xml", "No matching data"),
    ],
)
def test_a_file_with_nothing_for_us_gets_a_note(site, name, note):
    history = staged(site, name)
    assert [series_of(history, kind) for kind in kinds.HISTORY_KINDS] == [[]] * 4
    assert note in history.notes[0]


def test_only_day_ahead_exchanges_count(site):
    staged(site, "a09-ee-to-fi.xml")
    flows = staged(site, "a09-fi-to-ee.xml").con.sql(
        "SELECT from_zone, sum(flow_mw) FROM history_exchanges GROUP BY ALL ORDER BY ALL"
    )
    assert flows.fetchall() == [("EE", 221), ("FI", 16_232)]


def test_pumping_is_not_generation(site):
    history = staged(site, "a75-nl-with-consumption.xml", "10YNL----------L", EIC["LT"])
    assert "consumption" in history.notes[0]
    assert history.con.sql("SELECT bool_or(disputed) FROM history_generation").fetchall() == [
        (False,)
    ]


def test_the_rccs_capacity_documents_give_the_ntc(site):
    day = "2025-05-01"
    site.write("demand.csv", DEMAND, "EE,mFRR_up,@00:00,20", day=day)
    site.write("bbcm.toml", "market.mtu_minutes = 15", day=day)
    site.write_forecast(day)
    for path in (REAL / "baltic-rcc").glob("*.xml"):
        shutil.copyfile(path, site.write(path.name, day=day))
    sums = site.check(day).con.sql("SELECT from_zone || to_zone, sum(ntc_mw) FROM ntc GROUP BY ALL")
    assert dict(sums.fetchall()) == {
        "LTLV": 81_600,
        "LVLT": 103_680,
        "LVEE": 110_260,
        "EELV": 81_600,
    }


def test_a_generation_reply_gives_each_type_in_each_of_its_71_hours(site):
    totals = []
    for period in etree.parse(REAL / "entsoe" / "a75-se4.xml").iterfind(".//{*}Period"):
        points = {
            int(point.findtext("{*}position")): float(point.findtext("{*}quantity"))
            for point in period.iterfind("{*}Point")
        }
        totals.append(sum(points[max(p for p in points if p <= hour)] for hour in range(1, 72)))
    found = staged(site, "a75-se4.xml").con.sql("""
        SELECT zone, count(*), sum(generation_mw)::DOUBLE FROM history_generation
        GROUP BY zone, production_type ORDER BY 3
    """)
    assert found.fetchall() == [("SE4", 71, pytest.approx(total)) for total in sorted(totals)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "zones", "day", "total_mw"),
    [
        # One point holds for weeks, through a day of 23 hours.
        ("dk2-to-dk1-week-ahead", ("10YDK-2--------M", "10YDK-1--------W"), "2026-03-29", 92 * 600),
        (
            "fr-to-es-day-ahead",
            ("10YFR-RTE------C", "10YES-REE------0"),
            "2026-03-20",
            4 * (4 * 3422 + 2 * 3515 + 5 * 3469 + 7 * 3099 + 6 * 3607),
        ),
    ],
)
def test_an_ntc_reply_is_skipped_unless_its_border_is_ours(site, name, zones, day, total_mw):
    site.write_both_auctions(day)
    text = (REAL / "entsoe" / f"a61-{name}.xml").read_text("utf-8")
    site.write("reply.xml", text, day=day)
    assert "not a zone of this market" in warnings_of(site.check(day))
    site.write("reply.xml", text.replace(zones[0], EIC["EE"]).replace(zones[1], EIC["FI"]), day=day)
    site.write_ntc(day, more=["FI,EE"])
    found = site.check(day).con.sql("SELECT sum(ntc_mw) FROM ntc WHERE to_zone = 'FI'")
    assert found.fetchall() == [(total_mw,)]


@pytest.mark.parametrize(
    ("name", "message"),
    [("prices-2026-07-26.csv", "the column zone is missing"), ("daily-mean-lt.csv", "is not read")],
)
def test_this_markets_own_prices_are_not_taken_for_day_ahead_prices(site, bbcm, name, message):
    shutil.copyfile(REAL / "baltic-prices" / name, site.write(f"raw/history/{name}"))
    _, out, err = bbcm("check", "--history")
    assert message in out + err
    assert site.query("FROM history_prices") == []
