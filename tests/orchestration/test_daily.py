import re
from datetime import UTC, datetime
from itertools import islice

import dagster as dg
import pytest
import yaml

from bbcm_pipeline.orchestration.definitions import build_definitions
from tests.support.dagster_runs import failures
from tests.support.site import DAY

pytestmark = pytest.mark.filterwarnings("ignore::dagster.PreviewWarning")


@pytest.mark.parametrize(
    ("auction", "since", "expected"),
    [
        ("fcr", (2026, 3, 28), [("28 05:30", "2026-03-29"), ("29 04:30", "2026-03-30")]),
        ("frr", (2026, 3, 28), [("28 07:00", "2026-03-29"), ("29 06:00", "2026-03-30")]),
        ("fcr", (2025, 10, 25), [("25 04:30", "2025-10-26"), ("26 05:30", "2025-10-27")]),
        ("frr", (2025, 10, 25), [("25 06:00", "2025-10-26"), ("26 07:00", "2025-10-27")]),
    ],
)
def test_schedules_keep_the_gate_across_clock_changes(site, auction, since, expected):
    definitions = build_definitions(site.data)
    schedule = definitions.resolve_schedule_def(f"{auction}_at_the_gate")
    times = dg._utils.schedules.schedule_execution_time_iterator(
        datetime(*since, tzinfo=UTC).timestamp(),
        schedule.cron_schedule,
        schedule.execution_timezone,
    )
    ticks = []
    for time in islice(times, 2):
        context = dg.build_schedule_context(
            scheduled_execution_time=time, repository_def=definitions.get_repository_def()
        )
        [request] = schedule.evaluate_tick(context).run_requests
        ticks.append((f"{time.astimezone(UTC):%d %H:%M}", request.partition_key))
    assert (schedule.job_name, ticks) == (f"clear_{auction}", expected)


def test_the_sensor_asks_for_a_new_day_once(site):
    site.write_both_auctions()
    site.write("./bbcm.toml", "operation.quiet_seconds = 0")
    definitions = build_definitions(site.data)
    cursor, asked = None, []
    for _ in range(3):
        context = dg.build_sensor_context(cursor=cursor, definitions=definitions)
        tick = definitions.resolve_sensor_def("files_arrived").evaluate_tick(context)
        cursor = tick.cursor
        asked.append([(r.job_name, r.partition_key) for r in tick.run_requests])
    assert asked == [[], [("clear_day", DAY)], []]


@pytest.mark.slow
def test_the_sensor_has_transfers_recorded_by_a_job_that_cannot_clear(site):
    site.write_both_auctions()
    site.clear()
    site.write("./bbcm.toml", "operation.quiet_seconds = 0")
    site.write("transfers.csv", "bsp,bid_id,start,quantity_mw,to_bsp", "A,m,@00:00,15,B")
    definitions = build_definitions(site.data)
    cursor = None
    for _ in range(2):
        context = dg.build_sensor_context(cursor=cursor, definitions=definitions)
        tick = definitions.resolve_sensor_def("files_arrived").evaluate_tick(context)
        cursor = tick.cursor
    [request] = tick.run_requests
    job = definitions.resolve_job_def(request.job_name)
    assert not [name for name in job.graph.node_dict if name.startswith(("fcr", "frr"))]
    assert job.execute_in_process(request.run_config, partition_key=DAY).success
    assert site.query("SELECT to_bsp, quantity_mw FROM transfers") == [("B", 15)]


@pytest.mark.slow
def test_fallback_is_run_configuration(site):
    site.write_both_auctions()
    config = {"resources": {"day_run": {"config": {"fallback": True, "fallback_reason": "Drill"}}}}
    job = build_definitions(site.data).resolve_job_def("clear_frr")
    assert job.execute_in_process(config, partition_key=DAY).success
    assert site.query("SELECT auction, status, fallback_reason FROM auction_summary") == [
        ("FRR", "fallback", "Drill")
    ]


@pytest.mark.slow
def test_a_tick_leaves_an_ordered_fallback_and_the_log_says_what_may_replace_it(site, bbcm, alerts):
    site.write_both_auctions()
    assert bbcm("run", DAY, "--auction", "FCR", "--fallback")[0] == 0
    definitions = build_definitions(site.data)
    context = dg.build_schedule_context(
        scheduled_execution_time=datetime(2026, 1, 14, 5, 30, tzinfo=UTC),
        repository_def=definitions.get_repository_def(),
    )
    [tick] = definitions.resolve_schedule_def("fcr_at_the_gate").evaluate_tick(context).run_requests

    def log(config=None, tags=None, job="clear_fcr"):
        with dg.DagsterInstance.ephemeral() as instance:
            result = definitions.resolve_job_def(job).execute_in_process(
                config, instance, DAY, raise_on_error=False, tags=tags
            )
            messages = (entry.user_message for entry in instance.all_logs(result.run_id))
            return "\n".join([*messages, *failures(result).values()])

    assert "does not replace version 1" in log(tick.run_config)
    site.write_both_auctions(price=20)
    # A schedule of the user's own does not know of our configuration.
    said = log(tags={"dagster/schedule_name": "mine"})
    assert "does not replace version 1" in said
    assert [alert["event"] for alert in alerts] == ["fallback", "failure", "failure"]
    assert site.query("SELECT status FROM auction_summary") == [("fallback",)]

    job = re.search(r"launch a new run of (\w+)", said)[1]
    said = log(yaml.safe_load(re.search("resources: .*", said)[0]), job=job)
    assert (job, len(alerts), alerts[-1]["event"]) == ("publish_fcr", 4, "correction")
    assert "FCR is published as version 2.\nReason: YOUR REASON" in said
    assert "BSP 'A': +25.00 EUR, from 25.00 to 50.00.\nTSO 'EE': +25.00 EUR" in said
