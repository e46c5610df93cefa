"""Rules, declared without importing Great Expectations, which takes seconds.

SQL states the facts about each row; expectations say which facts are allowed. The rows that an
expectation finds are the ones that are reported and set aside, so a rule is written once.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

from bbcm_pipeline.core.errors import InputError, first_of, place
from bbcm_pipeline.core.quality import expect
from bbcm_pipeline.core.quality.expect import Expectation


class Rule:
    """If it `warns`, a finding is worth a warning, and changes nothing."""

    def __init__(
        self, name: str, description: str, *expectations: Expectation, warns: bool = False
    ) -> None:
        self.name, self.description = name, description
        self.expectations, self.warns = expectations, warns


@dataclass(frozen=True)
class Finding:
    """A row that breaks a rule."""

    rule: str
    file: str
    row_number: int | None
    column: str
    message: str
    facts: Mapping[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{place(self.file, self.row_number, self.column)}: {self.message}"

    @property
    def as_row(self) -> SimpleNamespace:
        """Of a table of what was set aside. Its facts give the columns that name the order."""
        said = f"Column {self.column}: {self.message}" if self.column else self.message
        return SimpleNamespace(**{**self.facts, **vars(self), "message": said})


@dataclass(frozen=True)
class Outcome:
    rule: Rule
    rows_checked: int
    findings: tuple[Finding, ...]

    def where(self, fact: str, value: object) -> "Outcome":
        """Without the findings that have another value for this fact."""
        own = (f for f in self.findings if f.facts.get(fact) in (value, None))
        return Outcome(self.rule, self.rows_checked, tuple(own))


READABLE = Rule(
    "unreadable_value",
    "Every required cell is filled, and every cell is of its type.",
    expect.absent("unreadable", "{unreadable}.", "{unreadable_column}"),
)

# No other rule is run on an empty table, so that none passes for want of rows.
HAS_ROWS = Rule(
    "has_rows",
    "There is at least one row to check.",
    Expectation("ExpectTableRowCountToBeBetween", {"min_value": 1}, "there are no rows.", ""),
)


def no_repeat(blame: str) -> Rule:
    repeats = expect.absent("repeats", "the row repeats {repeats}, and counts once.", blame)
    description = "No row repeats another. One that does counts once."
    return Rule("repeated_rows", description, repeats, warns=True)


def faults_of(outcomes: Iterable[Outcome]) -> list[Finding]:
    return [f for outcome in outcomes if not outcome.rule.warns for f in outcome.findings]


def summarise(findings: Sequence[object]) -> str:
    return "\n".join(first_of(findings, 5))


def require_valid(outcomes: Iterable[Outcome]) -> None:
    """Having no rows is no fault here."""
    if faults := [fault for fault in faults_of(outcomes) if fault.rule != HAS_ROWS.name]:
        raise InputError(summarise(faults))
