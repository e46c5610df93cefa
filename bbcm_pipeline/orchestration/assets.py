"""One Dagster op for each stage of steps, with an asset for each of its tables."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, get_origin

import dagster as dg

from bbcm_pipeline.core.steps.question import Question
from bbcm_pipeline.core.steps.step import Step
from bbcm_pipeline.core.warehouse.table import Table
from bbcm_pipeline.orchestration.checks import check_specs
from bbcm_pipeline.orchestration.market import Market
from bbcm_pipeline.orchestration.metadata import asset_key, definition_metadata


def assets_of(market: Market) -> list[dg.AssetsDefinition]:
    stages = defaultdict(list)
    for step in market.pipeline.steps:
        stages[step.op].append(step)
    # Partitioned asset checks are a preview; the version of Dagster is locked for them.
    with warnings.catch_warnings(action="ignore", category=dg.PreviewWarning):
        return [_op(market, name, steps, k) for k, (name, steps) in enumerate(stages.items())]


def _spec(market: Market, step: Step, table: Table) -> dg.AssetSpec:
    return dg.AssetSpec(
        asset_key(table.key),
        deps=[asset_key(key) for key in step.upstream_of(table) if key not in market.apart],
        description=table.description,
        metadata=definition_metadata(step, table),
        group_name=step.group,
        kinds={"sql" if step.model else "python", "duckdb"},
        partitions_def=None if step.is_undated else market.partitions,
        code_version=market.pipeline.code_version_of(step),
        skippable=True,
    ).with_io_manager_key(market.io_manager_key)


def _op(market: Market, name: str, steps: Sequence[Step], place: int) -> dg.AssetsDefinition:
    def work(context: dg.OpExecutionContext) -> Iterator[Any]:
        run = getattr(context.resources, market.io_manager_key)
        yield from run.materialise(context, [step.name for step in steps])

    alike: dict[str, Any] = {
        "name": name,
        "required_resource_keys": {market.options_key, market.io_manager_key},
        "can_subset": True,
        # In the pipeline's order, so that FCR is published before FRR's long search begins.
        "op_tags": {"dagster/priority": str(-place)},
    }
    checks = [spec for step in steps for spec in check_specs(step, market.partitions)]
    if not steps[0].makes:
        return dg.multi_asset_check(specs=checks, **alike)(work)
    tables = ((step, table) for step in steps for table in step.makes)
    specs = [_spec(market, step, table) for step, table in tables if table.key not in market.apart]
    config = config_schema(steps[0].question) if steps[0].question else None
    return dg.multi_asset(specs=specs, check_specs=checks, config_schema=config, **alike)(work)


def config_schema(question: type[Question]) -> dict[str, dg.Field]:
    return {
        name: dg.Field(
            [float] if get_origin(field.annotation) else field.annotation,
            field.default,
            description=field.description,
        )
        for name, field in question.model_fields.items()
        if not field.exclude
    }
