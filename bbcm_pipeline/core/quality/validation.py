"""Run rules through Great Expectations."""

import os
from collections.abc import Hashable, Mapping, Sequence
from functools import cache
from typing import Any

import pandas as pd

from bbcm_pipeline.core.quality.rules import HAS_ROWS, Expectation, Finding, Outcome, Rule
from bbcm_pipeline.core.sql import Connection

# An expectation costs 15 ms however few its rows, and most facts are the same 0 or NULL every day.
# Each judges a row by itself, so values that have passed it need not be asked about again.
_PASSED: set[Hashable] = set()
_FEW_VALUES, _MOST_REMEMBERED = 8, 10_000


@cache
def load_great_expectations() -> tuple[Any, Any]:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("bbcm").add_dataframe_asset("facts")
    return gx, asset.add_batch_definition_whole_dataframe("all rows")


def validate(con: Connection, subject: str, facts: str, rules: Sequence[Rule]) -> list[Outcome]:
    """Check the rows of the query `facts`. `subject` names rows that come from no one file."""
    rows = con.sql(facts).to_arrow_table()
    rules = [rule for rule in rules if len(rows) or rule is HAS_ROWS]
    if not rules:
        return []
    listed = [(rule, expectation) for rule in rules for expectation in rule.expectations]
    questions = [_question(expectation, rows) for _, expectation in listed]
    asked = {n: listed[n][1] for n, question in enumerate(questions) if question not in _PASSED}
    findings: dict[str, list[Finding]] = {rule.name: [] for rule in rules}
    frame = con.from_arrow(rows).df() if asked else None
    for n, result in sorted(_ask(subject, asked, frame).items()):
        rule, expectation = listed[n]
        failing = result.result.get("unexpected_index_list")
        if result.success:
            if questions[n] and len(_PASSED) < _MOST_REMEMBERED:
                _PASSED.add(questions[n])
        elif rule is HAS_ROWS and result.result:
            findings[rule.name].append(Finding(rule.name, subject, None, "", expectation.message))
        elif failing:
            findings[rule.name] += _findings(subject, rule, expectation, frame, failing)
        else:
            # An expectation that crashes reports failure with no rows, and raises nothing.
            raise RuntimeError(f"The rule {rule.name} could not run: {result.exception_info}")
    return [Outcome(rule, len(rows), tuple(findings[rule.name])) for rule in rules]


def _question(expectation: Expectation, rows: Any) -> Hashable:
    """All that the answer depends on, if that is little. Else None."""
    asked = expectation.name, repr(expectation.arguments)
    names = [name for key, name in expectation.arguments.items() if key.startswith("column")]
    if not names:
        return *asked, len(rows)
    if any(name not in rows.column_names for name in names):
        return None
    distinct = [rows[name].unique() for name in names]
    if max(map(len, distinct)) > _FEW_VALUES:
        return None
    columns = distinct if len(names) == 1 else [rows[name] for name in names]
    cells = set(zip(*(column.to_pylist() for column in columns), strict=True))
    return *asked, frozenset(map(repr, cells))


def _ask(subject: str, asked: Mapping[int, Expectation], frame: pd.DataFrame) -> dict[int, Any]:
    if not asked:
        return {}
    gx, batch_definition = load_great_expectations()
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
    subject: str, rule: Rule, expectation: Expectation, frame: pd.DataFrame, failing: list[int]
) -> list[Finding]:
    rows = frame.loc[failing]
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
