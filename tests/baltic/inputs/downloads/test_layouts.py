from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from bbcm_pipeline.baltic.inputs.kinds import EXCHANGES, GENERATION, NTC, PRICES
from tests.support import downloads
from tests.support.documents import MIDNIGHT
from tests.support.downloads import LAYOUTS, as_csv
from tests.support.folders import day_rows, history_of, put, series_of

SERIES = {
    PRICES: [("EE",)],
    GENERATION: [("EE", "Biomass"), ("EE", "Fossil Oil shale")],
    EXCHANGES: [("EE", "LV"), ("LV", "EE")],
    NTC: [("EE", "LV"), ("LV", "EE")],
}
AUTUMN, SPRING = datetime(2025, 10, 25, 22), datetime(2026, 3, 28, 23)


def rows_of(kind, first, minutes, hours=5):
    return [
        (*key, first + timedelta(minutes=n * minutes), minutes, n + 100.0 * k)
        for n in range(hours * 60 // minutes)
        for k, key in enumerate(SERIES[kind])
    ]


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_its_history_through_both_clock_changes(site, layout):
    expected = {}
    for kind in (PRICES, GENERATION, EXCHANGES):
        for n, own in enumerate((rows_of(kind, AUTUMN, 15), rows_of(kind, SPRING, 60))):
            name, cells = LAYOUTS[layout](kind, own)
            put(site, f"raw/history/{name} ({n}).csv", as_csv(cells, "\t" if n else ","))
            expected.setdefault(kind, []).extend(own)
    history = history_of(site)
    assert history.problems == []
    assert {kind: series_of(history, kind) for kind in expected} == {
        kind: sorted(own) for kind, own in expected.items()
    }
    assert ("physical flows" in str(history.notes)) == ("site" in layout)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_ntc_of_the_day_alone(site, layout):
    rows = rows_of(NTC, MIDNIGHT - timedelta(hours=1), 60, hours=26)
    rows[2] = (*rows[2][:-1], None)
    name, cells = LAYOUTS[layout](NTC, rows)
    put(site, f"{name}.csv", as_csv(cells))
    found, _ = day_rows(site, 'from_zone, to_zone, start, epoch("end" - start) / 60, ntc_mw', NTC)
    assert found == sorted(rows[3:-2])


def test_times_without_a_zone_are_told_by_the_files_name_or_by_the_setting(site):
    rows = rows_of(EXCHANGES, MIDNIGHT, 60, hours=1)
    name, cells = downloads.site(EXCHANGES, rows, ZoneInfo("Europe/Riga"))
    path = put(site, f"raw/history/{name}.csv", as_csv(cells))
    assert series_of(history_of(site), EXCHANGES) == rows
    path.rename(path.with_name("exchanges.csv"))
    assert "nothing names the time zone" in str(history_of(site).problems)
    site.write("./bbcm.toml", 'input.time_zone = "Europe/Riga"')
    assert series_of(history_of(site), EXCHANGES) == rows


def test_the_hour_that_spring_skips_is_passed_over_where_it_is_empty(site):
    name, cells = downloads.old_site(GENERATION, rows := rows_of(GENERATION, SPRING, 60))
    cells.insert(3, ["Estonia (EE)", "29.03.2026 02:00 - 29.03.2026 03:00 (CET/CEST)", "", "", ""])
    put(site, f"raw/history/{name}.csv", as_csv(cells))
    history = history_of(site)
    assert (history.problems, series_of(history, GENERATION)) == ([], sorted(rows))


@pytest.mark.parametrize(
    ("layout", "old", "new", "message"),
    [
        ("library", '"EUR"', '"PLN"', "row 2, column Currency: the price is in PLN"),
        ("site", "EUR/MWh", "PLN/MWh", "is not in EUR/MWh"),
        ("site", "CET/CEST", "MSK", "names no known time zone"),
    ],
)
def test_prices_in_another_currency_or_an_unknown_zone_are_refused(site, layout, old, new, message):
    name, cells = LAYOUTS[layout](PRICES, rows_of(PRICES, MIDNIGHT, 60))
    put(site, f"raw/history/{name}.csv", as_csv(cells).replace(old, new))
    assert message in history_of(site).problems[0]


def test_total_schedules_and_capacities_are_not_taken_for_exchanges(site):
    _, cells = LAYOUTS["old library"](EXCHANGES, rows := rows_of(EXCHANGES, MIDNIGHT, 60))
    put(site, "raw/history/2026_01_TotalCommercialSchedules_12.1.F.csv", as_csv(cells))
    name, cells = downloads.old_site(NTC, rows)
    put(site, f"raw/history/{name}.csv", as_csv(cells))
    history = history_of(site)
    assert series_of(history, EXCHANGES) == []
    assert ["is not read" in note for note in history.notes] == [True, True]
