"""The definitions for a data directory."""

import warnings
from collections.abc import Iterator
from datetime import date

import dagster as dg

from bbcm_pipeline.assets.history import history_definitions
from bbcm_pipeline.assets.stage_assets import DAY_RUN, assets_of
from bbcm_pipeline.data_directory import DataDirectory
from bbcm_pipeline.market.calendar import FIRST_DELIVERY_DAY, MARKET_TIME
from bbcm_pipeline.pipeline.graph import build_graph
from bbcm_pipeline.pipeline.source import Folders
from bbcm_pipeline.pipeline.state import DayRun

CLEAR_DAY = "clear_day"

# The offset of 2 adds today and tomorrow to the days that have ended.
DELIVERY_DAYS = dg.DailyPartitionsDefinition(
    start_date=FIRST_DELIVERY_DAY.isoformat(), timezone=MARKET_TIME.key, end_offset=2
)


def build_definitions(data: DataDirectory, prepared: DayRun | None = None) -> dg.Definitions:
    """With a `prepared` run, the caller can follow it and read how it ended."""

    @dg.resource(description="This run's tables and results, in memory until they are published.")
    def day_run(context: dg.InitResourceContext) -> Iterator[DayRun]:
        partition = context.run.tags.get("dagster/partition") if context.run else None
        if partition is None:
            raise dg.Failure("A run clears one delivery day. Choose a partition, or a backfill.")
        day = date.fromisoformat(partition)
        run = prepared or DayRun(day, Folders(data, day))
        yield run
        if prepared is None:
            run.con.close()

    with warnings.catch_warnings():
        # Partitioned asset checks are a preview; the version of Dagster is locked for them.
        warnings.simplefilter("ignore", dg.PreviewWarning)
        graph = build_graph(data)
        assets = assets_of(graph, DELIVERY_DAYS)
    auctions = dg.Definitions(
        assets=assets,
        jobs=[
            dg.define_asset_job(
                CLEAR_DAY,
                assets,
                description="Clear both auctions of a delivery day, and publish their tables.",
            )
        ],
        resources={DAY_RUN: day_run},
        # A day's stages share one process. Days run side by side.
        executor=dg.in_process_executor,
    )
    return dg.Definitions.merge(auctions, history_definitions(data, graph))
