import os
import re
import signal
import time
from datetime import date

import pytest

from bbcm_pipeline.baltic.demo.sample import write_day
from bbcm_pipeline.baltic.operation.status import statuses
from tests.support.processes import eventually, free_port, graphql, run_states, started
from tests.support.site import BIDS

pytestmark = [pytest.mark.slow, pytest.mark.alone]
DAYS = [f"2026-01-{n}" for n in range(15, 19)]
REPOSITORY = {
    "repositoryLocationName": "bbcm_pipeline.definitions",
    "repositoryName": "__repository__",
}
LAUNCH = """mutation($p: ExecutionParams!) {
    launchRun(executionParams: $p) {... on LaunchRunSuccess {run {id}}}
}"""
TERMINATE = "mutation($run: String!) {terminateRun(runId: $run) {__typename}}"
BACKFILL = (
    "mutation($p: LaunchBackfillParams!) {launchPartitionBackfill(backfillParams: $p) {__typename}}"
)


def test_a_backfill_on_two_workers_ends_whole_when_one_is_killed(site):
    for price, day in enumerate(DAYS, 1):
        site.write_both_auctions(day, 2 * price)
    port = free_port()
    with started(site, "cluster", "local", "--port", port, stderr=None) as cluster:
        workers = [int(re.search(r"\d+", cluster.stdout.readline())[0]) for _ in range(2)]
        eventually(lambda: graphql(port, "{assetNodes {id}}")["assetNodes"])
        selector = {"partitionSetName": "clear_day_partition_set", "repositorySelector": REPOSITORY}
        reply = graphql(port, BACKFILL, {"p": {"selector": selector, "partitionNames": DAYS}})
        assert reply["launchPartitionBackfill"]["__typename"] == "LaunchBackfillSuccess"

        eventually(lambda: len(list(site.data.attempts.glob("*.lock"))) == 2, pause=0.02)
        os.killpg(workers[0], signal.SIGKILL)

        eventually(lambda: run_states(port).count("SUCCESS") == len(DAYS), 400)
        assert "FAILURE" in run_states(port)
    assert [day.state for day in statuses(site.data)] == ["cleared"] * len(DAYS)
    paid = site.query("SELECT amount_eur FROM bsp_statements ORDER BY delivery_day")
    assert paid == [(15,), (30,), (45,), (60,)]


def launch(port, day, job="clear_day", **more):
    selector = REPOSITORY | {"jobName": job}
    tags = {"tags": [{"key": "dagster/partition", "value": day}]}
    reply = graphql(port, LAUNCH, {"p": {"selector": selector, "executionMetadata": tags, **more}})
    return reply["launchRun"]["run"]["id"]


def test_a_worker_runs_the_models_as_they_are_now_and_a_terminated_run_stays_cancelled(site):
    model = "-- materialized: table\nSELECT DISTINCT delivery_day, {} AS n FROM ref('demand')"
    site.write("dbt_like_sql/mine.sql", model.format(1))
    for day in DAYS[:2]:
        site.write_both_auctions(day)
    write_day(site.data.raw / DAYS[2], date.fromisoformat(DAYS[2]), 300, 1)
    port = free_port()
    with started(site, "cluster", "local", "--workers", 1, "--port", port, stderr=None):
        eventually(lambda: graphql(port, "{assetNodes {id}}")["assetNodes"])
        launch(port, DAYS[0])
        eventually(lambda: run_states(port) == ["SUCCESS"])

        run = launch(port, DAYS[2])
        eventually(lambda: any(site.data.attempts.glob(f"{DAYS[2]}_FRR*")), pause=0.1)
        reply = graphql(port, TERMINATE, {"run": run})
        assert reply["terminateRun"]["__typename"] == "TerminateRunSuccess"

        site.write("dbt_like_sql/mine.sql", model.format(2))
        launch(port, DAYS[1])
        eventually(lambda: run_states(port)[0] == "SUCCESS")
        # Long enough for the monitor to have found a failure, and to have retried it.
        time.sleep(20)
        assert run_states(port) == ["SUCCESS", "CANCELED", "SUCCESS"]
    assert site.query("SELECT n FROM mine ORDER BY delivery_day") == [(1,), (2,)]
    assert statuses(site.data)[2].auctions[1].published is None


def test_a_worker_publishes_a_late_bid_only_as_a_correction_and_keeps_it_private(site):
    site.write_both_auctions(DAYS[0])
    site.clear(DAYS[0])
    site.write("bids_late.csv", BIDS, "L,x,EE,FCR,@00:00,10,9", day=DAYS[0])
    site.data.raw.chmod(0o700)
    paid, port = "SELECT bsp, amount_eur FROM bsp_settlement WHERE auction = 'FCR'", free_port()
    with started(site, "cluster", "local", "--workers", 1, "--port", port, stderr=None):
        eventually(lambda: graphql(port, "{assetNodes {id}}")["assetNodes"])
        launch(port, DAYS[0], "clear_fcr")
        eventually(lambda: run_states(port) == ["FAILURE"])
        assert site.query(paid) == [("A", 25)]

        config = {"resources": {"day_run": {"config": {"correction": "It had been lost"}}}}
        launch(port, DAYS[0], "publish_fcr", runConfigData=config)
        eventually(lambda: run_states(port) == ["SUCCESS", "FAILURE"])
    assert site.query(paid) == [("L", 22.5)]
    assert [path for path in site.data.warehouse.rglob("*") if path.stat().st_mode & 0o077] == []
