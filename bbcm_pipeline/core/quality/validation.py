"""Run rules through Great Expectations. No other module calls it."""

import os
from collections.abc import Sequence
from functools import cache
from typing import Any

import pandas as pd

from bbcm_pipeline.core.quality.expect import Expectation
from bbcm_pipeline.core.quality.rules import HAS_ROWS, Finding, Outcome, Rule
from bbcm_pipeline.core.sql import Connection


def validate(con: Connection, subject: str, facts: str, rules: Sequence[Rule]) -> list[Outcome]:
    """Check the rows of the query `facts`. `subject` names rows that come from no one file."""
    frame = con.sql(facts).df()
    rules = [rule for rule in rules if len(frame) or rule is HAS_ROWS]
    if not rules:
        return []
    listed = [(rule, expectation) for rule in rules for expectation in rule.expectations]
    # Asking for the failing rows doubles an expectation's cost, and few expectations have any.
    passed = _results(subject, [own for _, own in listed], frame, "BOOLEAN_ONLY")
    failed = [pair for pair, result in zip(listed, passed, strict=True) if not result.success]
    findings: dict[str, list[Finding]] = {rule.name: [] for rule in rules}
    for rule, expectation in failed:
        [result] = _results(subject, [expectation], frame, "COMPLETE")
        if rule is HAS_ROWS and result.result:
            findings[rule.name].append(Finding(rule.name, subject, None, "", expectation.message))
        elif failing := result.result.get("unexpected_index_list"):
            findings[rule.name] += _findings(subject, rule, expectation, frame.loc[failing])
        else:
            # An expectation that crashes reports failure with no result, and raises nothing.
            raise RuntimeError(f"The rule {rule.name} could not run: {result.exception_info}")
    return [Outcome(rule, len(frame), tuple(findings[rule.name])) for rule in rules]


@cache
def great_expectations() -> tuple[Any, Any]:
    """The library, and the definition of a batch. Only a command that validates imports it."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("bbcm").add_dataframe_asset("facts")
    return gx, asset.add_batch_definition_whole_dataframe("all rows")


def _results(
    subject: str, expectations: Sequence[Expectation], frame: pd.DataFrame, detail: str
) -> list[Any]:
    """In the order of the expectations."""
    gx, batch_definition = great_expectations()
    suite = gx.ExpectationSuite(
        name=subject,
        expectations=[
            getattr(gx.expectations, expectation.name)(**expectation.arguments, meta={"n": n})
            for n, expectation in enumerate(expectations)
        ],
    )
    judged = {name for expectation in expectations for name in expectation.columns}
    batch = batch_definition.get_batch({"dataframe": frame.filter(sorted(judged))})
    results = batch.validate(suite, result_format=detail).results
    return sorted(results, key=lambda result: result.expectation_config.meta["n"])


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
