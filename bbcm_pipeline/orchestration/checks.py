"""A step's checks as asset checks, with the rows that fail."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import dagster as dg
from dagster._core.storage.event_log import SqlEventLogStorage
from dagster._core.storage.event_log.schema import AssetCheckExecutionsTable

from bbcm_pipeline.core.quality.checks import Verdict
from bbcm_pipeline.core.steps.runner import Done
from bbcm_pipeline.core.steps.step import Step
from bbcm_pipeline.orchestration.market import Partitions
from bbcm_pipeline.orchestration.metadata import asset_key, table_value


def _key(step: Step, table: str) -> str:
    return replace(step.makes[0], name=table).key


def check_specs(step: Step, partitions: Partitions) -> list[dg.AssetCheckSpec]:
    return [
        dg.AssetCheckSpec(
            check.name,
            asset=asset_key(_key(step, check.table)),
            description=check.description,
            partitions_def=partitions,
        )
        for check in step.checks
    ]


def check_events(
    context: dg.AssetExecutionContext, done: Done, selected: Sequence[str]
) -> Iterator[dg.AssetCheckResult | dg.AssetCheckEvaluation]:
    """For the checks that the run asked for, and for any other on the `selected` assets."""
    for verdict in done.verdicts:
        key, shown = _key(done.step, verdict.table), _shown(verdict)
        if dg.AssetCheckKey(asset_key(key), verdict.check) in context.selected_asset_check_keys:
            yield dg.AssetCheckResult(asset_key=asset_key(key), **shown)
        elif key in selected:
            yield dg.AssetCheckEvaluation(asset_key(key), partition=context.partition_key, **shown)


def withdraw_planned_checks(instance: dg.DagsterInstance, run_id: str) -> None:
    """Dagster shows each check that a failed run had planned and did not reach as failed.

    That buries the checks that did fail, and no public call marks one as skipped. A check that
    the run does reach later is recorded all the same.
    """
    if isinstance(storage := instance.event_log_storage, SqlEventLogStorage):
        column = AssetCheckExecutionsTable.c
        planned = (column.run_id == run_id) & (column.execution_status == "PLANNED")
        with storage.index_connection() as connection:
            connection.execute(AssetCheckExecutionsTable.delete().where(planned))


def _shown(verdict: Verdict) -> dict[str, Any]:
    metadata: dict[str, Any] = {
        "rows_checked": dg.MetadataValue.int(verdict.rows_checked),
        "failures": dg.MetadataValue.int(verdict.failures),
    }
    if verdict.failing_rows:
        metadata["failing_rows"] = table_value(verdict.failing_rows)
    return {
        "check_name": verdict.check,
        "passed": not verdict.failures,
        "metadata": metadata,
        "severity": dg.AssetCheckSeverity.ERROR if verdict.is_error else dg.AssetCheckSeverity.WARN,
        "description": verdict.first_failure,
    }
