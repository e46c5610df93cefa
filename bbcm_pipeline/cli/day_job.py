"""Run the Dagster job for one day, in this process."""

from collections.abc import Callable
from functools import lru_cache

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.operation.parts import Part
from bbcm_pipeline.baltic.steps import build_pipeline
from bbcm_pipeline.cli.day_order import DayOrder, DaySummary
from bbcm_pipeline.cli.terminal.day_summary import summarise
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.steps.step import Pipeline
from bbcm_pipeline.orchestration.baltic import (
    DELIVERY_DAYS,
    baltic_market,
    job_name,
    job_of,
    run_config,
)
from bbcm_pipeline.orchestration.command_line import MarketJob
from bbcm_pipeline.orchestration.jobs import market_definitions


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
    report, problems = _job(data, build_pipeline(data), order.part, order.auctions).run(
        day.isoformat(),
        run_config(order.fallbacks, order.force, order.correction),
        lambda text: progress(f"{day}: {text}"),
        order.select,
    )
    return summarise(data, order, report, problems)


# The days of a backfill share it, until a SQL model changes.
@lru_cache(2)
def _job(
    data: DataDirectory, pipeline: Pipeline, part: Part, auctions: tuple[Auction, ...]
) -> MarketJob:
    market, name = baltic_market(data, pipeline), job_name(auctions, part)
    return MarketJob.of(
        market, market_definitions(market, {name: job_of(market, part, auctions)}), name
    )
