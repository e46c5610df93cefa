"""Real processes that overlap, are killed, or run out of disk."""

import os
import resource
import shutil
import signal
from itertools import count

import duckdb
import pytest

from bbcm_pipeline.baltic.operation.status import statuses
from bbcm_pipeline.core.warehouse.integrity import storage_faults
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from tests.support.kills import killing
from tests.support.processes import eventually, left_behind, started
from tests.support.site import DAY

DAYS = [f"2026-01-{n}" for n in range(15, 19)]
# For each day and auction: the prices in three tables, and the rows in them.
PICTURE = """
    SELECT delivery_day, auction, list(DISTINCT price), count(*) FROM (
        SELECT delivery_day, auction, bid_price_eur_mw_h AS price FROM bid_results
        UNION ALL SELECT delivery_day, auction, price_eur_mw_h FROM bsp_settlement
        UNION ALL SELECT delivery_day, auction, price_eur_mw_h FROM clearing_prices
            WHERE area = 'EE' AND mtu = 1 AND product IN ('FCR', 'mFRR_up')
    ) GROUP BY ALL ORDER BY ALL
"""
OLD, NEW = [10, 10], [20, 20]
CORRECT = ("run", DAY, "--correction", "New prices.")


def prices(rows):
    assert all(len(seen) == 1 and count == 3 for *_, seen, count in rows), rows
    return [seen[0] for *_, seen, _ in rows]


def correct(site):
    site.clear(correction="New prices.")


@pytest.fixture
def changed(site):
    """One day was cleared at 10, and the bids of all now ask 20."""
    site.write_both_auctions()
    site.clear()
    for day in DAYS:
        site.write_both_auctions(day, 20)
    return site


@pytest.mark.slow
def test_an_analyst_keeps_the_catalogue_open_through_a_backfill(changed):
    with (
        duckdb.connect(changed.root / "warehouse" / "bbcm.duckdb") as analyst,
        started(changed, *CORRECT, "--to", DAYS[-1], "--jobs", 2) as run,
    ):
        seen = set()
        while run.poll() is None:
            seen.add(len(prices(analyst.sql(PICTURE).fetchall())))
        assert (run.returncode, prices(analyst.sql(PICTURE).fetchall())) == (0, NEW * len(DAYS))
    assert len(seen) > 2


@pytest.mark.slow
def test_two_runs_of_a_day_at_once_leave_one_whole_result(changed):
    with started(changed, *CORRECT) as one, started(changed, *CORRECT) as other:
        assert (one.wait(), other.wait()) == (0, 0)
    assert prices(changed.query(PICTURE)) == NEW
    assert changed.query("SELECT count(*), max(version) FROM result_versions") == [(4, 2)]


@pytest.mark.slow
@pytest.mark.parametrize("within", ["warehouse", "store/tables", "store/ledger"])
def test_a_kill_at_a_write_leaves_the_old_result_or_the_new_and_the_next_run_goes_on(
    changed, within
):
    seen, warehouse = [], Warehouse(changed.data.warehouse)
    with killing(changed, correct) as was_killed:
        for n in count():
            goes_on = was_killed(n, within)
            seen.append(prices(changed.query(PICTURE)))
            assert list(storage_faults(warehouse, warehouse.ledger())) == []
            if not goes_on:
                break
    assert (seen[0], seen[-1], sorted(seen), len(seen) > 2) == (OLD, NEW, seen, True)
    assert changed.query("SELECT count(*) FROM result_versions") == [(4,)]
    assert changed.query("SELECT price_eur_mw_h FROM frr.bsp_settlement") == [(20,)]


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT], ids=lambda stop: stop.name)
def test_a_stopped_backfill_leaves_no_process_and_the_next_run_ends_it(changed, bbcm, stop, jobs):
    with started(changed, *CORRECT, "--to", DAYS[-1], "--jobs", jobs) as run:
        eventually(lambda: any(changed.data.attempts.glob(f"{DAYS[2]}*")), pause=0.02)
        (os.killpg if stop is signal.SIGINT else os.kill)(run.pid, stop)
        _, errors = run.communicate(timeout=60)
        eventually(lambda: not left_behind(run), 20, 0.1)
    assert "Traceback" not in errors
    assert len(prices(changed.query(PICTURE))) < 2 * len(DAYS)
    assert "running" not in [day.state for day in statuses(changed.data)]
    assert bbcm("run", DAYS[1], "--to", DAYS[-1], "--missing")[0] == 0
    assert bbcm(*CORRECT)[0] == 0
    assert prices(changed.query(PICTURE)) == NEW * len(DAYS)


@pytest.mark.slow
@pytest.mark.parametrize("most_bytes", [1000, 300_000])
def test_a_full_disk_is_a_message_and_keeps_the_old_result(changed, bbcm, most_bytes):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    with started(changed, *CORRECT, preexec_fn=limit) as run:
        _, errors = run.communicate()
    assert (run.returncode, "space" in errors, "Traceback" in errors) == (1, True, False), errors
    assert prices(changed.query(PICTURE)) == OLD
    assert (bbcm(*CORRECT)[0], prices(changed.query(PICTURE))) == (0, NEW)


def test_a_disk_that_fills_while_results_are_written_keeps_the_old_result(changed):
    soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, hard))
    try:
        run = changed.run(correction="New prices.")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, (soft, hard))
    assert "Check the disk's space" in run.problems[0]
    assert prices(changed.query(PICTURE)) == OLD


@pytest.mark.slow
@pytest.mark.parametrize("transfer", [shutil.move, shutil.copytree])
def test_a_data_directory_works_in_a_new_place(changed, tmp_path, transfer):
    old = changed.root
    changed.root = transfer(old, tmp_path / 'l\'été "Rīga" [1]')
    with started(changed, *CORRECT) as run:
        assert run.wait() == 0, run.stderr.read()
    assert prices(changed.query(PICTURE)) == NEW
    if old.exists():
        changed.root = old
        assert prices(changed.query(PICTURE)) == OLD
