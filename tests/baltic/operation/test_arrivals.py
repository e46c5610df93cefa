from datetime import datetime, timedelta
from itertools import product

import pytest

from bbcm_pipeline.baltic.operation.arrivals import Memory, arrivals
from bbcm_pipeline.baltic.pipeline.parts import Part
from tests.support.site import DAY

NOON = datetime(2026, 1, 14, 12)


def look(site, seen, seconds, start=NOON):
    return [a.auctions for a in arrivals(site.data, seen, start + timedelta(seconds=seconds))]


def test_a_day_runs_once_when_its_files_have_stopped_changing(site):
    seen = Memory()
    site.write_both_auctions()
    assert look(site, seen, 0) == look(site, seen, 30) == []
    site.write_both_auctions(price=100)
    assert look(site, seen, 61) == look(site, seen, 100) == []
    assert look(site, seen, 121) == [["FCR", "FRR"]]
    assert look(site, seen, 500) == []


def test_a_change_runs_only_the_auction_that_it_concerns(site):
    seen = Memory()
    site.write_both_auctions()
    site.clear()
    assert look(site, seen, 0) == look(site, seen, 60) == []
    site.write_ntc(mw=70)
    assert (look(site, seen, 100), look(site, seen, 160)) == ([], [["FRR"]])


def test_no_auction_runs_before_its_gate(site):
    seen, five_utc = Memory(), datetime(2026, 1, 14, 5)
    site.write_both_auctions()
    looks = [look(site, seen, minutes * 60, five_utc) for minutes in (0, 29, 30, 119, 120)]
    assert looks == [[], [], [["FCR"]], [], [["FRR"]]]


def asked(site, memory, ticks):
    """Over so many ticks, each two minutes after the last."""
    found = []
    for _ in range(ticks):
        now = NOON + timedelta(days=400, minutes=2 * memory.turn)
        found += [(str(a.day), a.part) for a in arrivals(site.data, memory, now)]
    return found


@pytest.mark.slow
@pytest.mark.parametrize("was_watched", [True, False])
def test_transfers_alone_clear_nothing_even_if_a_shared_setting_has_changed(site, was_watched):
    memory = Memory()
    site.write_both_auctions()
    site.clear()
    assert asked(site, memory, 2 * was_watched) == []
    site.write("./bbcm.toml", "settlement.cost_key = 'equal'")
    site.write("transfers.csv", "bsp,bid_id,start,quantity_mw,to_bsp", "A,m,@00:00,15,B")
    assert asked(site, memory, 3) == [(DAY, Part.TRANSFERS)]
    site.write("transfers.csv", "bsp,bid_id,start,quantity_mw,to_bsp", "A,m,@00:00,5,B")
    site.write("bbcm.toml", "market.price_cap_eur_mw_h = 3000")
    assert asked(site, memory, 3) == [(DAY, Part.WHOLE), (DAY, Part.TRANSFERS)]


def test_years_of_days_leave_a_small_memory_and_an_old_change_is_still_noticed(site):
    memory = Memory()
    site.write_both_auctions()
    site.clear()
    for year, month in product(range(2016, 2025), range(1, 13)):
        site.write("bids.csv", "old", day=f"{year}-{month:02}-01")
    for day in ("2028-01-01", "2028-02-01"):
        site.write("bids.csv", "to come", day=day)
    assert (asked(site, memory, 12), len(memory.days)) == ([], 2)
    site.write_ntc(mw=70)
    assert asked(site, memory, 12) == [(DAY, Part.WHOLE)]
