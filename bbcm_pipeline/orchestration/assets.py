"""One Dagster op for each step, with an asset for each of its tables."""

import warnings
from collections.abc import Iterator
from typing import Any

import dagster as dg

from bbcm_pipeline.core.steps.step import Step
from bbcm_pipeline.core.warehouse.table import Table
from bbcm_pipeline.orchestration.checks import check_specs
from bbcm_pipeline.orchestration.market import Market
from bbcm_pipeline.orchestration.metadata import asset_key, definition_metadata


def assets_of(market: Market) -> list[dg.AssetsDefinition]:
    with warnings.catch_warnings():
        # Partitioned asset checks are a preview; the version of Dagster is locked for them.
        warnings.simplefilter("ignore", dg.PreviewWarning)
        return [_assets_of_step(market, step) for step in market.pipeline.steps]


def _spec(market: Market, step: Step, table: Table) -> dg.AssetSpec:
    upstream = (*(raw.key for raw in step.raw), *(table.key for table in step.inputs))
    return dg.AssetSpec(
        asset_key(table.key),
        deps=map(asset_key, upstream),
        description=table.description,
        metadata=definition_metadata(step, table),
        group_name=step.group,
        kinds={"sql" if step.model else "python", "duckdb"},
        partitions_def=market.partitions,
        code_version=market.pipeline.code_version_of(step),
        skippable=True,
    ).with_io_manager_key(market.io_manager_key)


def _assets_of_step(market: Market, step: Step) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name=step.name,
        specs=[_spec(market, step, table) for table in step.makes],
        check_specs=check_specs(step, market.partitions),
        required_resource_keys={market.options_key, market.io_manager_key},
        can_subset=True,
        # In the pipeline's order, so that FCR is published before FRR's long search begins.
        op_tags={"dagster/priority": str(-market.pipeline.steps.index(step))},
    )
    def assets(context: dg.AssetExecutionContext) -> Iterator[Any]:
        yield from getattr(context.resources, market.io_manager_key).materialise(context, step)

    return assets
