"""Run the Dagster job for one day, in this process."""

from collections.abc import Callable

from bbcm_pipeline.baltic.inputs.source import Folders
from bbcm_pipeline.baltic.state import DayRun
from bbcm_pipeline.baltic.steps import build_graph
from bbcm_pipeline.cli.day_order import DayOrder, DaySummary
from bbcm_pipeline.cli.terminal.day_summary import summarise
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.orchestration.day_run import DELIVERY_DAYS, fallback_config, job_name
from bbcm_pipeline.orchestration.execution import execute_job
from bbcm_pipeline.orchestration.jobs import clearing_definitions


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
        definitions = clearing_definitions(data, build_graph(data), run)
        job = definitions.resolve_job_def(job_name(list(order.auctions)))
        problems = execute_job(data, job, fallback_config(order.fallbacks), day.isoformat())
        return summarise(run, run.problems or problems)
