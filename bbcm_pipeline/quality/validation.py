"""Run rules through Great Expectations."""

import os
from collections.abc import Sequence
from functools import cache
from typing import Any

import pandas as pd

from bbcm_pipeline.quality.rules import HAS_ROWS, Expectation, Finding, Outcome, Rule
from bbcm_pipeline.sql import Connection


@cache
def _great_expectations() -> tuple[Any, Any]:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("bbcm").add_dataframe_asset("facts")
    return gx, asset.add_batch_definition_whole_dataframe("all rows")


def validate(con: Connection, subject: str, facts: str, rules: Sequence[Rule]) -> list[Outcome]:
    """Check the rows of the query `facts`. `subject` names rows that come from no one file."""
    frame = con.sql(facts).df()
    rules = [rule for rule in rules if len(frame) or rule is HAS_ROWS]
    if not rules:
        return []
    gx, batch_definition = _great_expectations()
    listed = [(rule, expectation) for rule in rules for expectation in rule.expectations]
    suite = gx.ExpectationSuite(
        name=subject,
        expectations=[
            getattr(gx.expectations, expectation.name)(**expectation.arguments, meta={"n": n})
            for n, (_, expectation) in enumerate(listed)
        ],
    )
    batch = batch_definition.get_batch({"dataframe": frame})
    results = {
        result.expectation_config.meta["n"]: result
        for result in batch.validate(suite, result_format="COMPLETE").results
    }
    findings: dict[str, list[Finding]] = {rule.name: [] for rule in rules}
    for n, (rule, expectation) in enumerate(listed):
        result = results[n]
        if result.success:
            continue
        failing = result.result.get("unexpected_index_list")
        if rule is HAS_ROWS and result.result:
            findings[rule.name].append(Finding(rule.name, subject, None, "", expectation.message))
        elif failing:
            findings[rule.name] += _findings(subject, rule, expectation, frame.loc[failing])
        else:
            # An expectation that crashes reports failure with no rows, and raises nothing.
            raise RuntimeError(f"The rule {rule.name} could not run: {result.exception_info}")
    return [Outcome(rule, len(frame), tuple(findings[rule.name])) for rule in rules]


def _findings(
    subject: str, rule: Rule, expectation: Expectation, rows: pd.DataFrame
) -> list[Finding]:
    return [
        Finding(
            rule.name,
            row.get("file") or subject,
            row.get("row_number"),
            expectation.blame.format_map(row),
            expectation.message.format_map(row),
            row,
        )
        for row in rows.astype(object).where(rows.notna(), None).to_dict("records")
    ]
