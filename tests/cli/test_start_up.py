"""What only a command in a process of its own does."""

import subprocess
import sys

import pytest

from bbcm_pipeline.core.processes import cores

pytestmark = pytest.mark.skipif(cores() < 2, reason="needs two cores")


def run(site, *words):
    command = [sys.executable, "-m", "bbcm_pipeline.cli", "run", *words, "--data-dir", site.root]
    return subprocess.run(command, capture_output=True, text=True, check=True)


@pytest.mark.slow
def test_validation_in_the_second_process_sets_a_bad_bid_aside(site):
    site.write_both_auctions("2026-01-01")
    with (site.root / "raw" / "2026-01-01" / "bids.csv").open("a") as bids:
        bids.write("A,typo,EE,FCR,2026-01-01T00:00+01:00,10,1.234\n")
    assert "Warning" not in run(site, "2026-01-01").stderr
    assert site.query("SELECT bid_id, rule, row_number FROM invalid_bids") == [("typo", "price", 4)]


@pytest.mark.slow
def test_days_that_run_side_by_side_are_told_in_order(site):
    days = [f"2026-01-0{n}" for n in (1, 2, 3)]
    for price, day in enumerate(days, 1):
        site.write_both_auctions(day, price)
    done = run(site, days[0], "--to", days[-1])
    assert [line[:10] for line in done.stdout.splitlines() if ": FCR optimal" in line] == days
    costs = "SELECT bid_cost_eur FROM auction_summary WHERE auction = 'FCR' ORDER BY delivery_day"
    assert site.query(costs) == [(2.5,), (5,), (7.5,)]


@pytest.mark.parametrize(("size", "jobs"), [(100_000, 2), (200_000, 1)])
def test_only_small_days_run_two_at_a_time_unasked(site, bbcm, monkeypatch, size, jobs):
    asked = []
    monkeypatch.setattr("bbcm_pipeline.cli.run.has_spare_core", lambda: True)
    monkeypatch.setattr("bbcm_pipeline.cli.run.run_days", lambda *given: asked.append(given[2]))
    site.write("bids.csv", "x" * size, day="2026-01-02")
    bbcm("run", "2026-01-01", "--to", "2026-01-02")
    bbcm("run", "2026-01-01", "--to", "2026-01-02", "--jobs", 3)
    assert asked == [jobs, 3]
