import hashlib
import json
from importlib.metadata import version

import pytest

from bbcm_pipeline.baltic.operation.status import statuses
from tests.support.site import DAY

DAYS = ["2026-01-15", "2026-01-16", "2026-01-17", "2026-01-18"]


def states(site):
    return [day.state for day in statuses(site.data)]


@pytest.mark.slow
def test_missing_runs_the_auctions_that_have_no_result(site, bbcm):
    for day in DAYS:
        site.write_both_auctions(day)
    site.write_ntc(DAYS[1], mw=-1)
    assert bbcm("run", DAYS[0], "--to", DAYS[2])[0] == 1
    site.write_both_auctions(DAYS[2], price=20)
    assert states(site) == ["cleared", "failed", "inputs changed", "not run"]
    lines = bbcm("status")[1].splitlines()[2:]
    assert "ntc.csv, row 2" in lines[1]
    assert "raw/2026-01-17/bids.csv" in lines[2]

    first = f"SELECT run_id FROM runs WHERE delivery_day = '{DAYS[0]}'"
    before = site.query(first)
    # FCR of this day has its result, at 10.
    site.write_both_auctions(DAYS[1], price=20)
    status, out, _ = bbcm("run", DAYS[0], "--to", DAYS[3], "--missing")
    assert (status, "2 of 4 day(s) have their results" in out) == (0, True)
    assert states(site) == ["cleared", "inputs changed", "inputs changed", "cleared"]
    assert site.query(first) == before
    paid = site.query("SELECT amount_eur FROM bsp_statements ORDER BY delivery_day")
    assert paid == [(75,), (125,), (75,), (75,)]


@pytest.mark.slow
def test_an_auction_run_alone_leaves_the_other_as_it_was(site, bbcm):
    site.write_both_auctions()
    bbcm("run", DAY, "--auction", "FCR")
    assert states(site) == ["incomplete"]
    site.write_both_auctions(price=20)
    bbcm("run", DAY, "--auction", "FRR")
    assert site.query("SELECT auction, amount_eur FROM bsp_settlement ORDER BY 1") == [
        ("FCR", 25),
        ("FRR", 100),
    ]


def test_only_what_can_change_a_result_makes_it_stale(site):
    site.write_both_auctions()
    site.clear()
    site.write_both_auctions()
    site.write("./bbcm.toml", "operation.quiet_seconds = 5")
    assert states(site) == ["cleared"]
    site.write_ntc(mw=500)
    assert [a.state for a in statuses(site.data)[0].auctions] == ["cleared", "inputs changed"]
    site.write("./bbcm.toml", "market.price_cap_eur_mw_h = 5")
    assert statuses(site.data)[0].auctions[0].changed == ["settings"]


@pytest.mark.slow
def test_runs_records_hashes_settings_and_versions(site):
    site.write_both_auctions()
    site.write("bbcm.toml", "czc.first_limit_pct = 40")
    site.clear()
    [(files, settings, solver, in_order)] = site.query(
        "SELECT input_files, settings, solver_version, started_at_utc < finished_at_utc "
        "FROM runs WHERE auction = 'FRR'"
    )
    assert json.loads(files) == {
        f"raw/{DAY}/{path.name}": hashlib.sha256(path.read_bytes()).hexdigest()
        for path in (site.root / "raw" / DAY).iterdir()
    }
    assert json.loads(settings)["czc"]["first_limit_pct"] == 40
    assert (solver, in_order) == (f"HiGHS {version('highspy')}", True)


@pytest.mark.slow
def test_a_range_shows_its_own_days_with_both_ends(site, bbcm):
    for day in DAYS:
        site.write_both_auctions(day)
    site.clear(DAYS[1])
    status, out, _ = bbcm("status", DAYS[1], "--to", DAYS[2])
    first, last = out.splitlines()[2:]
    assert (status, first.split()[:2]) == (0, [DAYS[1], "cleared"])
    assert last.split()[:3] == [DAYS[2], "not", "run"]


@pytest.mark.slow
def test_a_monitor_gets_json_and_status_1_for_a_failed_or_late_day(site, bbcm):
    for day in (*DAYS[:3], future := "2099-01-15"):
        site.write_both_auctions(day)
    site.write_ntc(DAYS[1], mw=-1)
    site.clear(DAYS[0])
    bbcm("run", DAYS[1])
    status, out, _ = bbcm("status", "--format", "json")
    found = [(day["day"], day["state"], day["is_late"]) for day in json.loads(out)]
    assert (status, json.loads(out)[1]["auctions"]["FCR"]["result"]) == (0, "optimal")
    assert found == [
        (DAYS[0], "cleared", False),
        (DAYS[1], "failed", True),
        (DAYS[2], "not run", True),
        (future, "not run", False),
    ]
    assert [bbcm("status", day, "--check")[0] for day, *_ in found] == [0, 1, 1, 0]
    site.write_ntc(DAYS[0], mw=-1)
    bbcm("run", DAYS[0])
    assert bbcm("status", DAYS[0], "--check")[0] == 1
