"""Run rules through Great Expectations."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import pandas as pd

from bbcm_pipeline.core.processes import by_helper
from bbcm_pipeline.core.quality.expectations import ask
from bbcm_pipeline.core.quality.rules import HAS_ROWS, Expectation, Finding, Outcome, Rule
from bbcm_pipeline.core.sql import Connection

# An expectation costs 15 ms however few its rows, and most facts are the same 0 or NULL every day.
# Each judges a row by itself, so values that have passed it need not be asked about again.
_PASSED: set[Hashable] = set()
_FEW_VALUES, _MOST_REMEMBERED = 8, 10_000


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
    answers = by_helper(ask, subject, asked, _judged(frame, asked.values())) if asked else {}
    for n, answer in sorted(answers.items()):
        rule, expectation = listed[n]
        if answer.success:
            if questions[n] and len(_PASSED) < _MOST_REMEMBERED:
                _PASSED.add(questions[n])
        elif rule is HAS_ROWS and not answer.crash:
            findings[rule.name].append(Finding(rule.name, subject, None, "", expectation.message))
        elif failing := answer.failing_rows:
            findings[rule.name] += _findings(subject, rule, expectation, frame, failing)
        else:
            raise RuntimeError(f"The rule {rule.name} could not run: {answer.crash}")
    return [Outcome(rule, len(rows), tuple(findings[rule.name])) for rule in rules]


def _judged(frame: pd.DataFrame, expectations: Iterable[Expectation]) -> pd.DataFrame:
    names = {name for expectation in expectations for name in expectation.columns}
    return frame[[name for name in frame.columns if name in names]]


def _question(expectation: Expectation, rows: Any) -> Hashable:
    """All that the answer depends on, if that is little. Else None."""
    asked = expectation.name, repr(expectation.arguments)
    names = expectation.columns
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
