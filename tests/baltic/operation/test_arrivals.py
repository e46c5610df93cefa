from datetime import datetime, timedelta

from bbcm_pipeline.baltic.operation.arrivals import Memory, arrivals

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
