"""What the daemon does by itself, and what becomes of runs that go wrong."""

import os
import signal
import subprocess
from datetime import datetime, timedelta

import dagster as dg
import pytest
from dagster._core.definitions.run_request import InstigatorType
from dagster._core.scheduler.instigation import ScheduleInstigatorData

from bbcm_pipeline.baltic.market.calendar import BALTIC_TIME
from bbcm_pipeline.baltic.pipeline.steps import build_pipeline
from bbcm_pipeline.orchestration.dagster_home import dagster_home
from tests.support.marks import starts_servers
from tests.support.processes import (
    START_SCHEDULE,
    eventually,
    free_port,
    graphql,
    launch,
    run_states,
    started,
)
from tests.support.site import BIDS, DAY

pytestmark = starts_servers
CHECKS = """{assetNodeOrError(assetKey: {path: ["fcr", "invalid_bids"]}) {... on AssetNode {
    assetChecksOrError {... on AssetChecks {checks {executionForLatestMaterialization {status}}}}
}}}"""
PAID = "SELECT delivery_day::VARCHAR, amount_eur FROM bsp_statements"


@pytest.fixture
def ui(site, alerts, tmp_path):
    """Its port and its instance, with a day of files and a model."""
    site.write_both_auctions()
    site.write("dbt_like_sql/mine.sql", "FROM ref('bsp_statements')")
    site.write("dbt_like_sql/more.sql", "FROM ref('clearing_prices')")
    # In place of our 90 s.
    monitoring = "{enabled: true, start_timeout_seconds: 45, poll_interval_seconds: 2}"
    site.write("dagster/dagster.yaml", f"run_monitoring: {monitoring}")
    port = free_port()
    with (
        (tmp_path / "terminal").open("w") as terminal,
        started(site, "ui", "--port", port, stdout=terminal, stderr=terminal) as process,
    ):
        eventually(lambda: graphql(port, "{assetNodes {id}}")["assetNodes"])
        yield port, dg.DagsterInstance.from_config(str(dagster_home(site.data))), process


def ended(instance, run_id):
    eventually(lambda: instance.get_run_by_id(run_id).is_finished)
    return instance.get_run_by_id(run_id).status.value


def test_the_daemon_fires_the_tick_of_the_last_gate(site, ui):
    port, instance, _ = ui
    now = datetime.now(BALTIC_TIME)
    gate = now.replace(hour=7, minute=30, second=0, microsecond=0)
    gate -= timedelta(days=gate > now)
    site.write_both_auctions(day := str(gate.date() + timedelta(days=1)))
    graphql(port, START_SCHEDULE, {"name": "fcr_at_the_gate"})
    # As if it had been turned on just before that gate.
    [state] = instance.all_instigator_state(instigator_type=InstigatorType.SCHEDULE)
    since = ScheduleInstigatorData(state.instigator_data.cron_schedule, gate.timestamp() - 60)

    def launched():
        instance.update_instigator_state(state.with_data(since))
        return instance.get_runs()

    [run] = eventually(launched, pause=5)
    assert (run.tags["dagster/schedule_name"], ended(instance, run.run_id)) == (
        "fcr_at_the_gate",
        "SUCCESS",
    )
    assert site.query(PAID) == [(day, 25)]


def test_runs_survive_changed_models_and_a_killed_one_is_told_and_fails_no_check(
    site, ui, alerts, tmp_path
):
    port, instance, server = ui
    site.write("bids2.csv", BIDS, "B,slip,EE,FCR,@00:00,10,-1")
    (site.root / "dbt_like_sql/mine.sql").rename(site.root / "dbt_like_sql/renamed.sql")
    site.write("dbt_like_sql/more.sql", "FROM ref('demand')")
    run = launch(port, DAY)
    assert ended(instance, run) == "SUCCESS"
    assert site.query(PAID) == [(DAY, 75)]
    log = "\n".join(event.user_message for event in instance.all_logs(run))
    assert ("model_mine is gone" in log, "bid_id 'slip'" in log) == (True, True)
    assert "DEBUG" not in (tmp_path / "terminal").read_text()

    def processes():
        """Those that Dagster has spawned for runs."""
        listing = subprocess.check_output(["ps", "-ww", "-eo", "sess=,pid=,args="], text=True)
        rows = (line.split() for line in listing.splitlines() if "spawn_main" in line)
        return {int(pid) for session, pid, *_ in rows if int(session) == server.pid}

    of_fcr = [table.key for table in build_pipeline(None).tables if table.schema == "fcr"]

    def kill_one(state):
        others, told = processes(), len(alerts)
        run = launch(port, DAY, "__ASSET_JOB", assets=of_fcr)
        eventually(lambda: run_states(port)[0] == state and processes() - others, pause=0.05)
        for pid in processes() - others:
            os.kill(pid, signal.SIGKILL)
        assert ended(instance, run) == "FAILURE"
        eventually(lambda: len(alerts) > told, 60)

    kill_one("STARTED")
    kill_one("STARTING")
    assert [(alert["event"], alert["auction"]) for alert in alerts] == [("failure", "FCR")] * 2
    assert "EXECUTION_FAILED" not in str(graphql(port, CHECKS))
