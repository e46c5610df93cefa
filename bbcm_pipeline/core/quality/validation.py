"""Run rules through Great Expectations."""

import os
from collections.abc import Hashable, Mapping, Sequence
from functools import cache
from typing import Any

import pandas as pd

from bbcm_pipeline.core.quality.rules import HAS_ROWS, Expectation, Finding, Outcome, Rule
from bbcm_pipeline.core.sql import Connection

# An expectation costs 15 ms however few its rows, and most facts are the same 0 or NULL every day.
# Each judges a value by itself, so values that have passed it need not be asked about again.
_PASSED: set[Hashable] = set()
_FEW_VALUES, _MOST_REMEMBERED = 8, 10_000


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
    listed = [(rule, expectation) for rule in rules for expectation in rule.expectations]
    questions = [_question(expectation, frame) for _, expectation in listed]
    asked = {n: listed[n][1] for n, question in enumerate(questions) if question not in _PASSED}
    findings: dict[str, list[Finding]] = {rule.name: [] for rule in rules}
    for n, result in sorted(_ask(subject, asked, frame).items()):
        rule, expectation = listed[n]
        failing = result.result.get("unexpected_index_list")
        if result.success:
            if questions[n] and len(_PASSED) < _MOST_REMEMBERED:
                _PASSED.add(questions[n])
        elif rule is HAS_ROWS and result.result:
            findings[rule.name].append(Finding(rule.name, subject, None, "", expectation.message))
        elif failing:
            findings[rule.name] += _findings(subject, rule, expectation, frame.loc[failing])
        else:
            # An expectation that crashes reports failure with no rows, and raises nothing.
            raise RuntimeError(f"The rule {rule.name} could not run: {result.exception_info}")
    return [Outcome(rule, len(frame), tuple(findings[rule.name])) for rule in rules]


def _question(expectation: Expectation, frame: pd.DataFrame) -> Hashable:
    """All that the answer depends on, if that is little. Else None."""
    name = expectation.arguments.get("column")
    if name not in frame or len(values := frame[name].unique()) > _FEW_VALUES:
        return None
    return expectation.name, repr(expectation.arguments), frozenset(map(repr, values))


def _ask(subject: str, asked: Mapping[int, Expectation], frame: pd.DataFrame) -> dict[int, Any]:
    if not asked:
        return {}
    gx, batch_definition = _great_expectations()
    suite = gx.ExpectationSuite(
        name=subject,
        expectations=[
            getattr(gx.expectations, expectation.name)(**expectation.arguments, meta={"n": n})
            for n, expectation in asked.items()
        ],
    )
    batch = batch_definition.get_batch({"dataframe": frame})
    results = batch.validate(suite, result_format="COMPLETE").results
    if len(results) != len(asked):
        raise RuntimeError(f"Only {len(results)} of {len(asked)} expectations ran on {subject}.")
    return {result.expectation_config.meta["n"]: result for result in results}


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
