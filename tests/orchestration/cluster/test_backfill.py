"""The tests share one cluster, and each has days of its own."""

import os
import re
import signal
import time
from datetime import date
from types import SimpleNamespace

import pytest

from bbcm_pipeline.baltic.demo.sample import write_day
from bbcm_pipeline.baltic.operation.status import statuses
from bbcm_pipeline.core.privacy import keep_private, umask_restored
from tests.support.marks import starts_servers
from tests.support.processes import (
    REPOSITORY,
    eventually,
    free_port,
    graphql,
    launch,
    run_states,
    started,
)
from tests.support.site import BIDS, Site

pytestmark = starts_servers
TERMINATE = "mutation($run: String!) {terminateRun(runId: $run) {__typename}}"
BACKFILL = (
    "mutation($p: LaunchBackfillParams!) {launchPartitionBackfill(backfillParams: $p) {__typename}}"
)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    site, port = Site(tmp_path_factory.mktemp("cluster")), free_port()
    site.data.raw.chmod(0o700)
    with started(site, "cluster", "local", "--port", port, stderr=None) as process:
        workers = [int(re.search(r"\d+", process.stdout.readline())[0]) for _ in range(2)]
        eventually(lambda: graphql(port, "{assetNodes {id}}")["assetNodes"])
        yield SimpleNamespace(site=site, port=port, workers=workers)


@pytest.fixture
def states(cluster):
    """Of the runs since the test began, the newest first."""
    earlier = len(run_states(cluster.port))
    return lambda: run_states(cluster.port)[: -earlier or None]


def test_a_backfill_leaves_a_worker_for_the_morning_and_all_ends_whole_when_one_is_killed(
    cluster, states
):
    site, days = cluster.site, [f"2026-01-{n}" for n in range(15, 18)]
    for price, day in enumerate(days, 1):
        site.write_both_auctions(day, 2 * price)
    selector = {"partitionSetName": "clear_day_partition_set", "repositorySelector": REPOSITORY}
    reply = graphql(
        cluster.port, BACKFILL, {"p": {"selector": selector, "partitionNames": days[:2]}}
    )
    assert reply["launchPartitionBackfill"]["__typename"] == "LaunchBackfillSuccess"

    eventually(lambda: sorted(states()) == ["QUEUED", "STARTED"], 60, pause=0.1)
    launch(cluster.port, days[2])
    eventually(lambda: len(list(site.data.attempts.glob("*.lock"))) == 2, pause=0.02)
    os.killpg(cluster.workers[0], signal.SIGKILL)

    eventually(lambda: states().count("SUCCESS") == len(days), 400)
    assert "FAILURE" in states()
    assert [day.state for day in statuses(site.data)][:3] == ["cleared"] * 3
    paid = "SELECT amount_eur FROM bsp_statements WHERE month(delivery_day) = 1 ORDER BY 1"
    assert site.query(paid) == [(15,), (30,), (45,)]


def test_a_worker_runs_the_models_as_they_are_now_and_a_terminated_run_stays_cancelled(
    cluster, states
):
    site, port, days = cluster.site, cluster.port, [f"2026-02-{n}" for n in range(15, 18)]
    model = "-- materialized: table\nSELECT DISTINCT delivery_day, {} AS n FROM ref('demand')"
    site.write("dbt_like_sql/mine.sql", model.format(1))
    for day in days[:2]:
        site.write_both_auctions(day)
    write_day(site.data.raw / days[2], date.fromisoformat(days[2]), 300, 1)
    graphql(port, "mutation {reloadWorkspace {__typename}}")
    launch(port, days[0])
    eventually(lambda: states() == ["SUCCESS"])

    run = launch(port, days[2])
    eventually(lambda: any(site.data.attempts.glob(f"{days[2]}_FRR*")), pause=0.1)
    reply = graphql(port, TERMINATE, {"run": run})
    assert reply["terminateRun"]["__typename"] == "TerminateRunSuccess"

    site.write("dbt_like_sql/mine.sql", model.format(2))
    launch(port, days[1])
    eventually(lambda: states()[0] == "SUCCESS")
    # Long enough for the monitor to have found a failure, and to have retried it.
    time.sleep(20)
    assert states() == ["SUCCESS", "CANCELED", "SUCCESS"]
    assert site.query("SELECT n FROM mine ORDER BY delivery_day") == [(1,), (2,)]
    [status] = statuses(site.data, [date.fromisoformat(days[2])])
    assert status.auctions[1].published is None


def test_a_worker_publishes_a_late_bid_only_as_a_correction_and_keeps_it_private(cluster, states):
    site, port, day = cluster.site, cluster.port, "2026-03-15"
    site.write_both_auctions(day)
    with umask_restored():
        keep_private(site.data)
        site.clear(day)
    site.write("bids_late.csv", BIDS, "L,x,EE,FCR,@00:00,10,9", day=day)
    own = f"delivery_day = '{day}' AND auction = 'FCR'"
    paid = f"SELECT bsp, amount_eur FROM bsp_settlement WHERE {own}"
    launch(port, day, "clear_fcr")
    eventually(lambda: states() == ["FAILURE"])
    assert site.query(paid) == [("A", 25)]

    config = {"resources": {"day_run": {"config": {"correction": "It had been lost"}}}}
    launch(port, day, "publish_fcr", runConfigData=config)
    eventually(lambda: states() == ["SUCCESS", "FAILURE"])
    assert site.query(paid) == [("L", 22.5)]
    assert [path for path in site.data.warehouse.rglob("*") if path.stat().st_mode & 0o077] == []
