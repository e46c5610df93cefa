"""A market's assets, resources and jobs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import dagster as dg

from bbcm_pipeline.core.steps.step import Step
from bbcm_pipeline.orchestration.assets import assets_of
from bbcm_pipeline.orchestration.checks import check_key
from bbcm_pipeline.orchestration.executor import executor
from bbcm_pipeline.orchestration.market import Market
from bbcm_pipeline.orchestration.market_run import market_run
from bbcm_pipeline.orchestration.metadata import asset_key


@dataclass(frozen=True)
class Job:
    name: str
    description: str
    takes: Callable[[Step], bool] = lambda _: True
    # Dagster needs a partition even for a run whose configuration gives its days.
    takes_days: bool = False


def market_definitions(market: Market, *jobs: Job) -> dg.Definitions:
    def selection(job: Job) -> dg.AssetSelection:
        """It plans only the models' tests. Any other check is told if it had rows to look at."""
        steps = list(filter(job.takes, market.pipeline.steps))
        keys = {table.key for step in steps for table in step.makes} - market.apart
        tests = (check_key(s, c.table, c.name) for s in steps if not s.makes for c in s.checks)
        assets = dg.AssetSelection.assets(*map(asset_key, sorted(keys))).without_checks()
        return assets | dg.AssetSelection.checks(*tests)

    def defined(job: Job) -> Any:
        first = job.takes_days and market.partitions.get_first_partition_key()
        more: dict[str, Any] = {"run_tags": {"dagster/partition": first}} if first else {}
        # Each has the executor, so that these definitions merge with any that have their own.
        more |= {"description": job.description, "executor_def": executor}
        return dg.define_asset_job(job.name, selection(job), **more)

    resources = {market.options_key: market.options, market.io_manager_key: market_run(market)}
    return dg.Definitions(assets_of(market), jobs=[*map(defined, jobs)], resources=resources)
