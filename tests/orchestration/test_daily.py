import json
from datetime import UTC, datetime
from itertools import islice

import dagster as dg
import pytest

from bbcm_pipeline.orchestration.definitions import build_definitions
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


def test_the_sensor_has_transfers_recorded_by_a_job_that_cannot_clear(site):
    site.write_both_auctions()
    site.clear()
    site.write("./bbcm.toml", "operation.quiet_seconds = 0")
    site.write("transfers.csv", "bsp,bid_id,start,quantity_mw,to_bsp", "A,m,@00:00,15,B")
    definitions = build_definitions(site.data)
    # As release 0.2 left it.
    seen = {"listing": "", "since_utc": "2026-01-14T12:00", "settled": [], "is_change": False}
    cursor = json.dumps({DAY: seen})
    for _ in range(2):
        context = dg.build_sensor_context(cursor=cursor, definitions=definitions)
        tick = definitions.resolve_sensor_def("files_arrived").evaluate_tick(context)
        cursor = tick.cursor
    [request] = tick.run_requests
    job = definitions.resolve_job_def(request.job_name)
    assert not [name for name in job.graph.node_dict if name.startswith(("fcr", "frr"))]
    assert job.execute_in_process(request.run_config, partition_key=DAY).success
    assert site.query("SELECT to_bsp, quantity_mw FROM transfers") == [("B", 15)]


def test_fallback_is_run_configuration(site):
    site.write_both_auctions()
    config = {"resources": {"day_run": {"config": {"fallback": True, "fallback_reason": "Drill"}}}}
    job = build_definitions(site.data).resolve_job_def("clear_frr")
    assert job.execute_in_process(config, partition_key=DAY).success
    assert site.query("SELECT auction, status, fallback_reason FROM auction_summary") == [
        ("FRR", "fallback", "Drill")
    ]
