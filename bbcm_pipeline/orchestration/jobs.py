"""A market's assets, resources and jobs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import dagster as dg

from bbcm_pipeline.core.steps.step import Step
from bbcm_pipeline.orchestration.assets import assets_of
from bbcm_pipeline.orchestration.executor import executor
from bbcm_pipeline.orchestration.market import Market
from bbcm_pipeline.orchestration.market_run import market_run
from bbcm_pipeline.orchestration.metadata import asset_key


@dataclass(frozen=True)
class Job:
    description: str
    takes: Callable[[Step], bool] = lambda _: True


def market_definitions(market: Market, jobs: Mapping[str, Job]) -> dg.Definitions:
    def selection(job: Job) -> dg.AssetSelection:
        steps = filter(job.takes, market.pipeline.steps)
        keys = (asset_key(table.key) for step in steps for table in step.makes)
        return dg.AssetSelection.assets(*keys)

    return dg.Definitions(
        assets_of(market),
        jobs=[
            dg.define_asset_job(name, selection(job), description=job.description)
            for name, job in jobs.items()
        ],
        resources={
            market.options_key: market.options,
            market.io_manager_key: market_run(market),
        },
        executor=executor,
    )
