"""Several days at a time."""

import subprocess
import sys

import pytest

from bbcm_pipeline.core.processes import cores

pytestmark = pytest.mark.skipif(cores() < 2, reason="needs two cores")


def run(site, *words):
    command = [sys.executable, "-m", "bbcm_pipeline.cli", "run", *words, "--data-dir", site.root]
    return subprocess.run(command, capture_output=True, text=True, check=True)


@pytest.mark.slow
def test_days_that_run_side_by_side_are_told_in_order(site):
    days = [f"2026-01-0{n}" for n in (1, 2, 3)]
    for price, day in enumerate(days, 1):
        site.write_both_auctions(day, price)
    done = run(site, days[0], "--to", days[-1])
    assert "Warning" not in done.stderr
    assert [line[:10] for line in done.stdout.splitlines() if ": FCR optimal" in line] == days
    costs = "SELECT bid_cost_eur FROM auction_summary WHERE auction = 'FCR' ORDER BY delivery_day"
    assert site.query(costs) == [(2.5,), (5,), (7.5,)]


@pytest.mark.parametrize(("size", "jobs"), [(100_000, 2), (200_000, 1)])
def test_only_small_days_run_two_at_a_time_unasked(site, bbcm, monkeypatch, size, jobs):
    asked = []
    monkeypatch.setattr(
        "bbcm_pipeline.cli.commands.run.run_days", lambda *given: asked.append(given[2])
    )
    site.write("bids.csv", "x" * size, day="2026-01-02")
    bbcm("run", "2026-01-01", "--to", "2026-01-02")
    bbcm("run", "2026-01-01", "--to", "2026-01-02", "--jobs", 3)
    assert asked == [jobs, 3]
