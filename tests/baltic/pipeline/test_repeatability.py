import random
import time

import pytest

from tests.support.site import DEMAND, ROOT, Site, span

SAMPLE = ROOT / "data" / "raw" / "2026-01-14"


def files(folder):
    return {
        path: (path.read_bytes(), path.stat().st_mtime_ns)
        for path in folder.rglob("*")
        if path.is_file()
    }


@pytest.mark.slow
def test_running_a_day_twice_or_shuffled_leaves_one_result_and_raw_untouched(site, tmp_path):
    site.copy(SAMPLE)
    raw = files(site.root / "raw")
    site.clear(SAMPLE.name)
    first = site.results()
    site.clear(SAMPLE.name, force=True)
    assert site.results() == first
    assert len(first["auction_summary"]) == 2
    assert files(site.root / "raw") == raw

    shuffled, dice = Site(tmp_path / "shuffled", site.templates), random.Random(0)
    for path in SAMPLE.glob("*.csv"):
        header, *rows = path.read_text().splitlines()
        dice.shuffle(rows)
        for part in range(2):
            shuffled.write(f"{path.stem}-{part}.csv", header, *rows[part::2], day=SAMPLE.name)
    shuffled.clear(SAMPLE.name)
    assert shuffled.results() == first


@pytest.fixture
def machine_time_zone(monkeypatch):
    def set_zone(name):
        monkeypatch.setenv("TZ", name)
        time.tzset()

    yield set_zone
    monkeypatch.undo()
    time.tzset()


@pytest.mark.slow
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize(
    ("day", "hours", "start_utc"),
    [("2026-03-29", 23, "2026-03-28 23:00:00"), ("2025-10-26", 25, "2025-10-25 22:00:00")],
)
def test_the_days_of_a_clock_change_have_their_hours_in_any_time_zone(
    site, machine_time_zone, day, hours, start_utc, minutes
):
    site.write_both_auctions(day)
    site.write("bbcm.toml", "[market]", f"mtu_minutes = {minutes}", day=day)
    site.write(
        "demand.csv",
        f"{DEMAND},end",
        *(f"EE,{p},{span(day).replace(',', ',10,')}" for p in ("FCR", "mFRR_up")),
        day=day,
    )
    site.write(
        "bids.csv",
        "bsp,bid_id,area,product,start,end,quantity_mw,price_eur_mw_h",
        *(f"A,{product},LV,{product},{span(day)},10,7" for product in ("FCR", "mFRR_up")),
        day=day,
    )
    machine_time_zone("Pacific/Chatham")
    site.clear(day)
    assert site.query("SELECT amount_eur FROM bsp_statements") == [(2 * 10 * 7 * hours,)]
    starts = "SELECT min(start_utc)::VARCHAR, count(DISTINCT start_utc) FROM bid_results"
    assert site.query(starts) == [(start_utc, hours * 60 // minutes)]
