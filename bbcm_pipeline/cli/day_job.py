"""Run the Dagster job for one day, in this process."""

from collections.abc import Callable
from datetime import date
from functools import cache
from pathlib import Path

import dagster as dg
from filelock import FileLock

from bbcm_pipeline.assets.jobs import CLEAR_DAY, DELIVERY_DAYS, build_definitions
from bbcm_pipeline.cli.dagster_home import dagster_home
from bbcm_pipeline.cli.day_summary import DaySummary, summarise
from bbcm_pipeline.data_directory import DataDirectory
from bbcm_pipeline.pipeline.source import Folders
from bbcm_pipeline.pipeline.state import DayRun

# The UI has the whole log. The terminal gets the report.
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@cache
def _instance(home: Path) -> dg.DagsterInstance:
    # Two processes that both find no database would both create it.
    with FileLock(home / ".lock"):
        return dg.DagsterInstance.from_config(str(home))


def run_day(
    data: DataDirectory, day: date, progress: Callable[[str], None] = lambda _: None
) -> DaySummary:
    if not DELIVERY_DAYS.has_partition_key(day.isoformat()):
        first, last = (
            DELIVERY_DAYS.get_first_partition_key(),
            DELIVERY_DAYS.get_last_partition_key(),
        )
        problem = f"Delivery days run from {first} through tomorrow, {last}."
        return DaySummary(day, "not published", problems=(problem,))
    instance = _instance(dagster_home(data))
    run = DayRun(day, Folders(data, day), progress=lambda text: progress(f"{day}: {text}"))
    with run.con:
        job = build_definitions(data, run).resolve_job_def(CLEAR_DAY)
        result = job.execute_in_process(
            _QUIET, instance, partition_key=day.isoformat(), raise_on_error=False
        )
        problems = run.problems
        if not (result.success or problems):
            errors = [e.step_failure_data.error for e in result.get_step_failure_events()]
            reasons = [(error.cause or error).message.strip() for error in errors if error]
            if not reasons or any("Interrupt" in reason for reason in reasons):
                raise KeyboardInterrupt
            problems = [f"Internal error: {reason}" for reason in reasons]
        return summarise(run, problems)
