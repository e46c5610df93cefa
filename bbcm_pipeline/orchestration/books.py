"""Assets and a job for an auction whose run clears one folder."""

from collections.abc import Callable

import dagster as dg

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.steps.book import BookRun
from bbcm_pipeline.core.steps.graph import Graph
from bbcm_pipeline.orchestration.checks import Partitions
from bbcm_pipeline.orchestration.stage_assets import assets_of


def book_definitions(
    job: str,
    description: str,
    graph: Graph,
    partitions: Partitions,
    start: Callable[..., BookRun],
    config: dict[str, dg.Field] | None = None,
) -> dg.Definitions:
    """`start` gives the run of a partition, and takes the run's `config` by name."""

    @dg.resource(
        config or {},
        description="This run's tables and results, in memory until they are published.",
    )
    def run(context: dg.InitResourceContext) -> BookRun:
        if context.run is None or (key := context.run.tags.get("dagster/partition")) is None:
            raise dg.Failure("A run clears one partition. Choose one, or a backfill.")
        try:
            return start(key, **context.resource_config)
        except BbcmError as error:
            raise dg.Failure(str(error)) from None

    assets = assets_of(graph, partitions, f"{job}_run")
    return dg.Definitions(
        assets,
        jobs=[dg.define_asset_job(job, assets, description=description)],
        resources={f"{job}_run": run},
        executor=dg.in_process_executor,
    )
