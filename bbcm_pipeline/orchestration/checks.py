"""A step's checks as asset checks, with the rows that fail."""

from collections.abc import Collection, Iterator
from functools import cache
from typing import Any

import dagster as dg
from dagster._core.definitions.asset_checks.asset_check_evaluation import (
    AssetCheckEvaluationTargetMaterializationData as Target,
)
from dagster._core.storage.event_log import SqlEventLogStorage
from dagster._core.storage.event_log.schema import AssetCheckExecutionsTable

from bbcm_pipeline.core.quality.checks import Verdict
from bbcm_pipeline.core.steps.runner import Done
from bbcm_pipeline.core.steps.step import Step
from bbcm_pipeline.orchestration.market import Partitions
from bbcm_pipeline.orchestration.metadata import asset_key, table_value


def check_key(step: Step, table: str, name: str) -> dg.AssetCheckKey:
    return dg.AssetCheckKey(asset_key(f"{step.schema}/{table}" if step.schema else table), name)


def check_specs(step: Step, partitions: Partitions) -> list[dg.AssetCheckSpec]:
    """A test waits for all the tables that it reads."""
    return [
        dg.AssetCheckSpec(
            check.name,
            asset=check_key(step, check.table, check.name).asset_key,
            additional_deps=[asset_key(table.key) for table in step.after[1:] if not step.makes],
            description=check.description,
            partitions_def=partitions,
        )
        for check in step.checks
    ]


def check_events(
    context: dg.OpExecutionContext,
    done: Done,
    selected: Collection[str],
    partition: str,
    is_alone: bool = True,
) -> Iterator[dg.AssetCheckResult | dg.AssetCheckEvaluation]:
    """For the checks that the run asked for, and for any other on the `selected` assets.

    A check is the op's output only if its partition `is_alone` in the run.
    """

    @cache
    def target(asset: dg.AssetKey) -> Target | None:
        """Dagster counts a verdict only if it names its partition's last materialisation."""
        wanted = dg.AssetRecordsFilter(asset, asset_partitions=[partition])
        for last in context.instance.fetch_materializations(wanted, 1).records:
            return Target(storage_id=last.storage_id, run_id=last.run_id, timestamp=last.timestamp)
        return None

    for verdict in done.verdicts:
        key, shown = check_key(done.step, verdict.table, verdict.check), _shown(verdict)
        if (is_asked := key in context.selected_asset_check_keys) and is_alone:
            yield dg.AssetCheckResult(asset_key=key.asset_key, **shown)
        elif is_asked or key.asset_key.to_user_string() in selected:
            shown |= {"partition": partition, "target_materialization_data": target(key.asset_key)}
            yield dg.AssetCheckEvaluation(key.asset_key, **shown)


def set_aside(done: Done) -> Iterator[str]:
    """A line for each order that a rule has set aside, as far as the verdicts keep them."""
    own = {check.name for check in done.step.checks if check.sets_aside}
    for verdict in (verdict for verdict in done.verdicts if verdict.check in own):
        for row in verdict.failing_rows:
            about = (f"{k} {value!r}" for k, value in row.items() if value and k != "message")
            yield f"Set aside [{verdict.check}]: {', '.join(about)}: {row['message']}"
        if rest := verdict.failures - len(verdict.failing_rows):
            yield f"Set aside [{verdict.check}]: {rest:,} more rows, which {verdict.table} lists."


def withdraw_planned_checks(instance: dg.DagsterInstance, run_id: str) -> None:
    """Dagster shows each check that a run had planned, and did not reach, as failed.

    That buries the checks that did fail, and no public call marks one as skipped. A check that
    the run does reach later is recorded all the same.
    """
    if isinstance(storage := instance.event_log_storage, SqlEventLogStorage):
        column = AssetCheckExecutionsTable.c
        planned = (column.run_id == run_id) & (column.execution_status == "PLANNED")
        with storage.index_connection() as connection:
            connection.execute(AssetCheckExecutionsTable.delete().where(planned))


def _shown(verdict: Verdict) -> dict[str, Any]:
    counts = {"rows_checked": verdict.rows_checked, "failures": verdict.failures}
    metadata: dict[str, Any] = {name: n for name, n in counts.items() if n is not None}
    if verdict.failing_rows:
        metadata["failing_rows"] = table_value(verdict.failing_rows)
    return {
        "check_name": verdict.check,
        "passed": not verdict.failures,
        "metadata": metadata,
        "severity": dg.AssetCheckSeverity.ERROR if verdict.is_error else dg.AssetCheckSeverity.WARN,
        "description": verdict.first_failure,
    }
