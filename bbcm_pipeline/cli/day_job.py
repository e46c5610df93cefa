"""Run the Dagster job for one day, in this process."""

import uuid
from collections.abc import Callable

from sqlalchemy.exc import OperationalError

from bbcm_pipeline.assets.day_run import DELIVERY_DAYS, fallback_config, job_name
from bbcm_pipeline.assets.jobs import clearing_definitions
from bbcm_pipeline.cli.day_order import DayOrder, DaySummary
from bbcm_pipeline.cli.day_summary import summarise
from bbcm_pipeline.cli.instance import open_instance
from bbcm_pipeline.data_directory import DataDirectory
from bbcm_pipeline.operation.attempts import Attempts
from bbcm_pipeline.pipeline.graph import build_graph
from bbcm_pipeline.pipeline.source import Folders
from bbcm_pipeline.pipeline.state import DayRun

# The UI has the whole log. The terminal gets the summary.
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def run_day(
    data: DataDirectory, order: DayOrder, progress: Callable[[str], None] = lambda _: None
) -> DaySummary:
    day = order.day
    if not DELIVERY_DAYS.has_partition_key(day.isoformat()):
        first, last = (
            DELIVERY_DAYS.get_first_partition_key(),
            DELIVERY_DAYS.get_last_partition_key(),
        )
        problem = f"Delivery days run from {first} through tomorrow, {last}."
        return DaySummary(day, "not published", problems=(problem,))
    run = DayRun(day, Folders(data, day), order.auctions, lambda text: progress(f"{day}: {text}"))
    with run.con:
        try:
            problems = _execute(data, order, run)
        except OperationalError as error:
            problems = [f"Dagster cannot write its log: {error.orig}. Check the disk's space."]
        return summarise(run, run.problems or problems)


def _execute(data: DataDirectory, order: DayOrder, run: DayRun) -> list[str]:
    """Returns what went wrong outside the stages."""
    instance, run_id = open_instance(data), str(uuid.uuid4())
    definitions = clearing_definitions(data, build_graph(data), run)
    job = definitions.resolve_job_def(job_name(list(order.auctions)))
    with Attempts(data).alive(run_id):
        result = job.execute_in_process(
            _QUIET | fallback_config(order.fallbacks),
            instance,
            partition_key=order.day.isoformat(),
            raise_on_error=False,
            run_id=run_id,
        )
    if result.success or run.problems:
        return []
    errors = [event.step_failure_data.error for event in result.get_step_failure_events()]
    errors += [e.engine_event_data.error for e in result.all_events if e.is_resource_init_failure]
    reasons = [(error.cause or error).message.strip() for error in errors if error]
    if not reasons or any("Interrupt" in reason for reason in reasons):
        raise KeyboardInterrupt
    return [f"The run failed: {reason}" for reason in reasons]
