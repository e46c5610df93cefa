import os
import re
import signal

import pytest

from bbcm_pipeline.baltic.operation.status import statuses
from tests.support.processes import eventually, free_port, graphql, run_states, started

pytestmark = pytest.mark.slow
DAYS = [f"2026-01-{n}" for n in range(15, 19)]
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
        repository = {
            "repositoryLocationName": "bbcm_pipeline.definitions",
            "repositoryName": "__repository__",
        }
        selector = {"partitionSetName": "clear_day_partition_set", "repositorySelector": repository}
        reply = graphql(port, BACKFILL, {"p": {"selector": selector, "partitionNames": DAYS}})
        assert reply["launchPartitionBackfill"]["__typename"] == "LaunchBackfillSuccess"

        eventually(lambda: len(list(site.data.attempts.glob("*.lock"))) == 2, pause=0.02)
        os.killpg(workers[0], signal.SIGKILL)

        eventually(lambda: run_states(port).count("SUCCESS") == len(DAYS), 400)
        assert "FAILURE" in run_states(port)
    assert [day.state for day in statuses(site.data)] == ["cleared"] * len(DAYS)
    paid = site.query("SELECT amount_eur FROM bsp_statements ORDER BY delivery_day")
    assert paid == [(15,), (30,), (45,), (60,)]
