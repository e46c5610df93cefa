"""One Dagster op for each step, with an asset for each of its tables."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import dagster as dg

from bbcm_pipeline.core.errors import is_internal
from bbcm_pipeline.core.steps.runner import Done
from bbcm_pipeline.core.steps.step import Step
from bbcm_pipeline.core.warehouse.table import Table
from bbcm_pipeline.orchestration.checks import check_events, check_specs, withdraw_planned_checks
from bbcm_pipeline.orchestration.market import Market
from bbcm_pipeline.orchestration.metadata import asset_key, definition_metadata, table_metadata
from bbcm_pipeline.orchestration.session import Session
from bbcm_pipeline.orchestration.sources import DATA_VERSION_TAG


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
        options = getattr(context.resources, market.options_key)
        session = getattr(context.resources, market.io_manager_key).session(context, options)
        try:
            yield from _materialise(context, market, session, step)
        except dg.DagsterExecutionInterruptedError:
            session.cut_off()
            raise
        except Exception:
            withdraw_planned_checks(context.instance, context.run.run_id)
            raise

    return assets


def _materialise(
    context: dg.AssetExecutionContext, market: Market, session: Session, step: Step
) -> Iterator[Any]:
    selected = [key.to_user_string() for key in context.selected_asset_keys]
    failures: list[Exception] = []
    for done in session.preliminaries(step, selected):
        yield from _reported(context, done)
        if done.error:
            failures.append(_failure(market, done.step, done.error))
    if failures:
        raise failures[0]
    done = session.perform(step, stores=bool(selected))
    if done.error and session.is_quiet(done.error):
        context.log.info(f"Nothing is materialised. {done.error}")
        return
    done = replace(done, tables=[stored for stored in done.tables if stored.table.key in selected])
    for stored in done.tables:
        yield dg.MaterializeResult(
            asset_key=asset_key(stored.table.key),
            value=stored,
            data_version=dg.DataVersion(stored.provenance.data_version),
            metadata=table_metadata(done, stored),
        )
    yield from check_events(context, done, selected)
    if selected:
        session.end(done)
    # A check that is run alone has done its work once it has a verdict.
    if done.error and (selected or not any(verdict.is_error for verdict in done.verdicts)):
        raise _failure(market, step, done.error)


def _reported(context: dg.AssetExecutionContext, done: Done) -> Sequence[Any]:
    """Events for a step that was performed within another's op."""
    materialisations = (
        dg.AssetMaterialization(
            asset_key(stored.table.key),
            partition=context.partition_key,
            metadata=table_metadata(done, stored),
            tags={DATA_VERSION_TAG: stored.provenance.data_version},
        )
        for stored in done.tables
    )
    return [*materialisations, *check_events(context, done, [t.key for t in done.step.makes])]


def _failure(market: Market, step: Step, error: Exception) -> Exception:
    """Only a fault of our own needs its traceback."""
    if is_internal(error):
        return error
    return dg.Failure(f"{error}{market.remedy_in_the_ui(step, error)}", allow_retries=False)
