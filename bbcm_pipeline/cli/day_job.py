"""Run the Dagster job for one day, in this process."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache

from bbcm_pipeline.baltic.inputs.source import general_settings
from bbcm_pipeline.baltic.market.calendar import market_today
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.pipeline.parts import Part
from bbcm_pipeline.baltic.pipeline.steps import build_pipeline
from bbcm_pipeline.cli.day_order import DayOrder, DaySummary
from bbcm_pipeline.cli.terminal.day_summary import summarise
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.steps.step import Pipeline
from bbcm_pipeline.orchestration import baltic
from bbcm_pipeline.orchestration.command_line import MarketJob
from bbcm_pipeline.orchestration.questions import ON_DEMAND


def run_day(
    data: DataDirectory, order: DayOrder, progress: Callable[[str], None] = lambda _: None
) -> DaySummary:
    day, first = order.day, baltic.first_delivery_day(data)
    if not baltic.delivery_days(first).has_partition_key(day.isoformat()):
        # If the settings are wrong, that is the error.
        general_settings(data)
        tomorrow = market_today() + timedelta(days=1)
        problem = f"Delivery days run from {first} through tomorrow, {tomorrow}."
        if day < first:
            problem += " Set market.first_delivery_day to run earlier ones."
        return DaySummary(day, "not published", problems=(problem,))
    pipeline, selects = build_pipeline(data, ON_DEMAND), order.select is not None
    report, problems = _job(data, pipeline, order.part, order.auctions, selects, first).run(
        [day.isoformat()],
        baltic.run_config(order.fallbacks, order.force, order.correction, order.keep_results),
        lambda text: progress(f"{day}: {text}"),
        order.select,
    )
    return summarise(data, order, report, problems)


# The days of a backfill share it, until a SQL model or the first day changes.
@lru_cache(2)
def _job(
    data: DataDirectory,
    pipeline: Pipeline,
    part: Part,
    auctions: tuple[Auction, ...],
    selects: bool,
    _first: date,
) -> MarketJob:
    own = baltic.day_job(pipeline, part, auctions)
    # A selection may also name the TSOs' figures, the history, and what is done on demand.
    job = replace(
        own,
        takes=lambda step: (
            own.takes(step) or (selects and (step.is_on_demand or bool(step.question)))
        ),
    )
    return MarketJob(baltic.baltic_market(data, pipeline), job)
