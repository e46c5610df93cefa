"""Run the Dagster job for one day, in this process."""

from collections.abc import Callable
from functools import lru_cache

import dagster as dg

from bbcm_pipeline.baltic.steps import build_pipeline
from bbcm_pipeline.cli.day_order import DayOrder, DaySummary
from bbcm_pipeline.cli.terminal.day_summary import summarise
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.steps.step import Pipeline
from bbcm_pipeline.orchestration.baltic import (
    DELIVERY_DAYS,
    baltic_definitions,
    baltic_market,
    job_name,
    run_config,
)
from bbcm_pipeline.orchestration.execution import job_of, run_partition, select_assets
from bbcm_pipeline.orchestration.market import Market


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
    market, job = _job(data, build_pipeline(data), job_name(order.auctions))
    report, problems = run_partition(
        market,
        job,
        day.isoformat(),
        run_config(order.fallbacks, order.force),
        lambda text: progress(f"{day}: {text}"),
        None if order.select is None else select_assets(job, order.select),
    )
    return summarise(order, report, problems)


# The days of a backfill share it, until a SQL model changes.
@lru_cache(2)
def _job(data: DataDirectory, pipeline: Pipeline, name: str) -> tuple[Market, dg.JobDefinition]:
    market = baltic_market(data, pipeline)
    return market, job_of(market, baltic_definitions(market), name)
