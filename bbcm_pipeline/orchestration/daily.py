"""What starts runs: a schedule at each gate, and a sensor on the days' files."""

from collections.abc import Iterable, Mapping
from datetime import time, timedelta
from typing import Any

import dagster as dg
from pydantic import TypeAdapter

from bbcm_pipeline.baltic.market.calendar import BALTIC_TIME, GATES
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.operation.arrivals import Memory, arrivals
from bbcm_pipeline.core.clock import utc_now
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.orchestration.baltic import job_name, run_config
from bbcm_pipeline.orchestration.instance import is_running

_CURSOR = TypeAdapter(Memory)
# Ahead of any backfill in the queue.
URGENT = {"dagster/priority": "10"}


def daily_definitions(data: DataDirectory, jobs: Mapping[str, Any]) -> dg.Definitions:
    @dg.sensor(
        jobs=list(jobs.values()),
        minimum_interval_seconds=30,
        description="Run a day whose files have arrived or changed, once they are left alone. "
        "If only its transfers have, record those. It replaces no result.",
    )
    def files_arrived(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        memory = _CURSOR.validate_json(context.cursor or "{}")
        requests = [
            dg.RunRequest(
                run_key=f"{a.day} {a.part} {'+'.join(a.auctions)} {a.since_utc}",
                job_name=job_name(a.auctions, a.part),
                partition_key=str(a.day),
                run_config=run_config(a.fallbacks, keep_results=True),
            )
            for a in arrivals(
                data, memory, utc_now(), lambda run: is_running(context.instance, run)
            )
        ]
        return dg.SensorResult(
            requests,
            skip_reason=None if requests else "No day has new files that are at rest.",
            cursor=_CURSOR.dump_json(memory).decode(),
        )

    schedules = [_at_the_gate(auction, jobs[job_name([auction])]) for auction in Auction]
    return dg.Definitions(schedules=schedules, sensors=[files_arrived])


def daily_at(
    name: str, job: Any, times: Iterable[time], description: str | None, **more: Any
) -> dg.ScheduleDefinition:
    """In Baltic time."""
    crons = [f"{at.minute} {at.hour} * * *" for at in times]
    more["cron_schedule"] = crons if crons[1:] else crons[0]
    return dg.ScheduleDefinition(
        name, job=job, execution_timezone=BALTIC_TIME.key, description=description, **more
    )


def _at_the_gate(auction: Auction, job: Any) -> dg.ScheduleDefinition:
    def tomorrow(context: dg.ScheduleEvaluationContext) -> dg.RunRequest:
        day = context.scheduled_execution_time.astimezone(BALTIC_TIME).date() + timedelta(days=1)
        config = run_config({}, keep_results=True)
        return dg.RunRequest(partition_key=str(day), run_config=config, tags=URGENT)

    name, gate = f"{auction.lower()}_at_the_gate", GATES[auction]
    description = f"Clear tomorrow's {auction} at {gate:%H:%M} Baltic time."
    return daily_at(name, job, [gate], description, execution_fn=tomorrow)
