"""A stage's rules as asset checks, with the rows that fail."""

from collections.abc import Iterator, Set

import dagster as dg

from bbcm_pipeline.core.quality.rules import Finding, Rule
from bbcm_pipeline.core.steps.run import Run
from bbcm_pipeline.core.steps.stage import Stage

Partitions = dg.DailyPartitionsDefinition | dg.DynamicPartitionsDefinition
_ROWS_SHOWN = 100
# What names an order, in the facts of a finding.
_IDS = ("bsp", "bid_id", "order_id")


def _checks(stage: Stage) -> dict[str, tuple[Rule, ...]]:
    """Each rule that sets orders aside is a check. Any other table is fit to use, or it is not."""
    if stage.sets_aside:
        return {rule.name: (rule,) for rule in stage.rules}
    return {stage.check: stage.rules} if stage.rules else {}


def check_specs(stage: Stage, partitions: Partitions) -> list[dg.AssetCheckSpec]:
    return [
        dg.AssetCheckSpec(
            name,
            asset=stage.outputs[0].name,
            description=" ".join(rule.description for rule in rules),
            partitions_def=partitions,
        )
        for name, rules in _checks(stage).items()
    ]


def check_results(
    stage: Stage, run: Run, selected: Set[dg.AssetCheckKey]
) -> Iterator[dg.AssetCheckResult]:
    """A check that had no rows to look at gives no result, rather than a pass."""
    table = stage.outputs[0].name
    for name, rules in _checks(stage).items():
        names = {rule.name for rule in rules}
        outcomes = [o for o in run.outcomes.get(table, ()) if o.rule.name in names]
        if not outcomes or dg.AssetCheckKey(dg.AssetKey(table), name) not in selected:
            continue
        outcomes.sort(key=lambda outcome: outcome.rule.warns)
        findings = [finding for outcome in outcomes for finding in outcome.findings]
        metadata: dict[str, int | dg.TableMetadataValue] = {
            "rows_checked": outcomes[0].rows_checked,
            "failures": len(findings),
        }
        if findings:
            metadata["failing_rows"] = _failing_rows(findings, stage.sets_aside)
        is_mild = stage.sets_aside or not any(o.findings and not o.rule.warns for o in outcomes)
        yield dg.AssetCheckResult(
            passed=not findings,
            asset_key=table,
            check_name=name,
            metadata=metadata,
            severity=dg.AssetCheckSeverity.WARN if is_mild else dg.AssetCheckSeverity.ERROR,
            description=str(findings[0]) if findings else None,
        )


def _failing_rows(findings: list[Finding], sets_aside: bool) -> dg.TableMetadataValue:
    columns = [
        *(["place"] if "place" in findings[0].facts else ["file", "row_number", "column"]),
        *([name for name in _IDS if name in findings[0].facts] if sets_aside else ["rule"]),
        "message",
    ]
    rows = [{**finding.facts, **vars(finding)} for finding in findings[:_ROWS_SHOWN]]
    return dg.MetadataValue.table(
        [dg.TableRecord({name: row.get(name) for name in columns}) for row in rows],
        dg.TableSchema([dg.TableColumn(name) for name in columns]),
    )
