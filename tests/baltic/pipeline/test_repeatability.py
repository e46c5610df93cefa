import random
import shutil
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
def test_running_a_day_twice_leaves_one_result_and_raw_untouched(site):
    site.copy(SAMPLE)
    raw = files(site.root / "raw")
    site.clear(SAMPLE.name)
    first = site.results()
    site.clear(SAMPLE.name, force=True)
    assert site.results() == first
    assert len(first["auction_summary"]) == 2
    assert files(site.root / "raw") == raw


@pytest.mark.slow
def test_shuffling_rows_and_files_changes_nothing(site, tmp_path):
    site.copy(SAMPLE)
    site.clear(SAMPLE.name)
    for seed in range(3):
        shuffled, dice = Site(tmp_path / str(seed), site.templates), random.Random(seed)
        for path in SAMPLE.glob("*.csv"):
            header, *rows = path.read_text().splitlines()
            dice.shuffle(rows)
            for part in range(2):
                shuffled.write(f"{path.stem}-{part}.csv", header, *rows[part::2], day=SAMPLE.name)
        shuffled.clear(SAMPLE.name)
        assert shuffled.results() == site.results(), seed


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
    ("day", "hours"), [("2026-03-29", 23), ("2026-06-10", 24), ("2025-10-26", 25)]
)
def test_days_of_every_length_clear_alike_in_any_time_zone(
    site, machine_time_zone, day, hours, minutes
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
    results = []
    for zone in ("UTC", "Pacific/Chatham"):
        machine_time_zone(zone)
        shutil.rmtree(site.root / "warehouse", ignore_errors=True)
        site.clear(day)
        results.append(site.results())
    assert results[0] == results[1]
    assert site.query("SELECT amount_eur FROM bsp_statements") == [(2 * 10 * 7 * hours,)]
    assert site.query("SELECT count(DISTINCT start_utc) FROM bid_results") == [
        (hours * 60 // minutes,)
    ]
