"""One Dagster op for each stage, with an asset for each of its tables."""

import traceback
import warnings
from collections.abc import Iterator

import dagster as dg

from bbcm_pipeline.core.steps.graph import Graph
from bbcm_pipeline.core.steps.run import Run, is_internal
from bbcm_pipeline.core.steps.stage import Stage
from bbcm_pipeline.core.warehouse.table import Table
from bbcm_pipeline.orchestration.checks import Partitions, check_results, check_specs
from bbcm_pipeline.orchestration.metadata import column_schema, table_metadata


def assets_of(graph: Graph, partitions: Partitions, resource: str) -> list[dg.AssetsDefinition]:
    """`resource` names the one that holds the run."""
    with warnings.catch_warnings():
        # Partitioned asset checks are a preview; the version of Dagster is locked for them.
        warnings.simplefilter("ignore", dg.PreviewWarning)
        return [_assets_of_stage(graph, stage, partitions, resource) for stage in graph.stages]


def _spec(graph: Graph, stage: Stage, table: Table, partitions: Partitions) -> dg.AssetSpec:
    metadata: dict[str, object] = {"dagster/column_schema": column_schema(table)}
    if model := graph.models.get(stage.name):
        upstream = list(model.refs)
        metadata["sql"] = dg.MetadataValue.md(f"```sql\n{model.query}\n```")
    elif stage.rules and stage.scratch and table in stage.tables:
        # The validated rows come from the staged ones.
        upstream = [stage.scratch[0].name]
    else:
        upstream = [t.name for need in stage.needs for t in need.tables or need.scratch]
    return dg.AssetSpec(
        table.name,
        deps=upstream,
        description=table.description,
        metadata=metadata,
        group_name=stage.group,
        kinds={"sql" if model else "python", "duckdb"},
        partitions_def=partitions,
        skippable=True,
    )


def _assets_of_stage(
    graph: Graph, stage: Stage, partitions: Partitions, resource: str
) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name=stage.name,
        specs=[_spec(graph, stage, table, partitions) for table in stage.outputs],
        check_specs=check_specs(stage, partitions),
        required_resource_keys={resource},
        can_subset=True,
    )
    def assets(
        context: dg.AssetExecutionContext,
    ) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
        run: Run = getattr(context.resources, resource)
        publishes = graph.publication.name in context.job_def.graph.node_dict
        if not (publishes or run.done):
            last = graph.publication.tables[0].name
            context.log.warning(f"A preview: the warehouse changes only with `{last}`.")
        _run_and_log(context, stage, run)
        # While one auction can go on, the other's trouble waits for the end of the run.
        is_last = stage is graph.publication or not publishes
        failed = bool(run.problems) and (is_last or not run.has_work_left)
        if not failed or run.has_published:
            for table in stage.outputs:
                if dg.AssetKey(table.name) in context.selected_asset_keys:
                    metadata = table_metadata(run, table)
                    yield dg.MaterializeResult(asset_key=table.name, metadata=metadata)
        yield from check_results(stage, run, context.selected_asset_check_keys)
        if failed:
            raise dg.Failure("\n".join(run.problems), allow_retries=False)

    return assets


def _run_and_log(context: dg.AssetExecutionContext, stage: Stage, run: Run) -> None:
    stopped, noted, listener = run.errors, len(run.notes), run.progress

    def progress(text: str) -> None:
        listener(text)
        if ":" in text:
            context.log.info(text)

    run.progress = progress
    stage.run(run)
    run.progress = listener
    for note in run.notes[noted:]:
        context.log.warning(str(note))
    for name, error in run.errors.items():
        if name not in stopped:
            details = traceback.format_exception(error) if is_internal(error) else [error]
            context.log.error(f"{name} stopped: {''.join(map(str, details))}")
