"""The definitions for a data directory."""

import dagster as dg

from bbcm_pipeline.baltic.state import DayRun
from bbcm_pipeline.baltic.steps import build_graph
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.steps.graph import Graph
from bbcm_pipeline.orchestration.coopt import coopt_definitions
from bbcm_pipeline.orchestration.daily import daily_definitions
from bbcm_pipeline.orchestration.day_run import (
    AUCTION_JOBS,
    CLEAR_DAY,
    DAY_RUN,
    DELIVERY_DAYS,
    day_run_resource,
)
from bbcm_pipeline.orchestration.deadlines import deadline_definitions
from bbcm_pipeline.orchestration.eac import eac_definitions
from bbcm_pipeline.orchestration.history import history_definitions
from bbcm_pipeline.orchestration.stage_assets import assets_of
from bbcm_pipeline.orchestration.studies import study_definitions

_JOBS = {CLEAR_DAY: "both auctions"} | {job: f"only {name}" for name, job in AUCTION_JOBS.items()}


def clearing_definitions(
    data: DataDirectory, graph: Graph, prepared: DayRun | None = None
) -> dg.Definitions:
    """With a `prepared` run, the caller can follow it and read how it ended."""
    assets = assets_of(graph, DELIVERY_DAYS, DAY_RUN)
    return dg.Definitions(
        assets=assets,
        jobs=[
            dg.define_asset_job(
                name, assets, description=f"Clear {what} of a delivery day, and publish the tables."
            )
            for name, what in _JOBS.items()
        ],
        resources={DAY_RUN: day_run_resource(data, prepared)},
        # A day's stages share one process. Days run side by side.
        executor=dg.in_process_executor,
    )


def build_definitions(data: DataDirectory) -> dg.Definitions:
    graph = build_graph(data)
    clearing = clearing_definitions(data, graph)
    return dg.Definitions.merge(
        clearing,
        daily_definitions(data, {job.name: job for job in clearing.jobs or ()}),
        deadline_definitions(data),
        history_definitions(data, graph),
        study_definitions(data),
        eac_definitions(data),
        coopt_definitions(data),
    )
