"""A stage's rules as asset checks, with the rows that fail."""

from collections.abc import Iterator, Set

import dagster as dg

from bbcm_pipeline.pipeline.stage import Stage
from bbcm_pipeline.pipeline.state import DayRun

_ROWS_SHOWN = 100
_COLUMNS = ("file", "row_number", "column", "bsp", "bid_id", "message")


def check_specs(stage: Stage, partitions: dg.DailyPartitionsDefinition) -> list[dg.AssetCheckSpec]:
    return [
        dg.AssetCheckSpec(
            rule.name,
            asset=stage.outputs[0].name,
            description=rule.description,
            partitions_def=partitions,
        )
        for rule in stage.rules
    ]


def check_results(
    stage: Stage, run: DayRun, selected: Set[dg.AssetCheckKey]
) -> Iterator[dg.AssetCheckResult]:
    """A rule that had no rows to check gives no result, rather than a pass."""
    table = stage.outputs[0].name
    for rule in stage.rules:
        outcomes = [o for o in run.outcomes.get(table, ()) if o.rule.name == rule.name]
        if not outcomes or dg.AssetCheckKey(dg.AssetKey(table), rule.name) not in selected:
            continue
        findings = [finding for outcome in outcomes for finding in outcome.findings]
        metadata: dict[str, int | dg.TableMetadataValue] = {
            "rows_checked": outcomes[0].rows_checked,
            "failures": len(findings),
        }
        if findings:
            columns = [c for c in _COLUMNS if stage.sets_aside or c not in ("bsp", "bid_id")]
            rows = [{**f.facts, **vars(f)} for f in findings[:_ROWS_SHOWN]]
            metadata["failing_rows"] = dg.MetadataValue.table(
                [dg.TableRecord({name: row.get(name) for name in columns}) for row in rows],
                dg.TableSchema([dg.TableColumn(name) for name in columns]),
            )
        is_mild = stage.sets_aside or rule.warns
        yield dg.AssetCheckResult(
            passed=not findings,
            asset_key=table,
            check_name=rule.name,
            metadata=metadata,
            severity=dg.AssetCheckSeverity.WARN if is_mild else dg.AssetCheckSeverity.ERROR,
            description=str(findings[0]) if findings else None,
        )
