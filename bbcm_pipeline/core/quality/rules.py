"""Rules, declared without importing Great Expectations, which takes seconds.

SQL states the facts about each row; expectations say which facts are allowed. The rows that an
expectation finds are the ones that are reported and set aside, so a rule is written once.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

from bbcm_pipeline.core.errors import InputError, first_of, place


@dataclass(frozen=True)
class Expectation:
    """A Great Expectations class and its arguments. `message` and `blame` format a failing row."""

    name: str
    arguments: Mapping[str, object]
    message: str
    # The column of the user's file to correct.
    blame: str

    @property
    def columns(self) -> list[str]:
        return [str(name) for key, name in self.arguments.items() if key.startswith("column")]


def between(
    column: str, low: float | None, high: float | None, message: str, blame: str | None = None
) -> Expectation:
    """Like all expectations but `absent`, it passes over NULL."""
    arguments = {"column": column, "min_value": low, "max_value": high}
    return Expectation("ExpectColumnValuesToBeBetween", arguments, message, blame or column)


def within(column: str, low: float, high: float, unit: str = "", blame: str = "") -> Expectation:
    """A figure that the user has given."""
    figure, bounds = f"{{{column}:.12g}} {unit}".strip(), f"{low:,.12g} and {high:,.12g}"
    return between(column, low, high, f"{figure} is not between {bounds}. Correct it.", blame)


def never(fact: str, message: str, blame: str) -> Expectation:
    """A count, or a truth as 0 or 1."""
    return between(fact, 0, 0, message, blame)


def one_of(
    column: str, values: Iterable[str], message: str, blame: str | None = None
) -> Expectation:
    arguments = {"column": column, "value_set": [str(value) for value in values]}
    return Expectation("ExpectColumnValuesToBeInSet", arguments, message, blame or column)


def known(column: str, values: Collection[str], what: str, blame: str | None = None) -> Expectation:
    """A code. `what` is such as `an area`."""
    return one_of(column, values, f"'{{{column}}}' is not {what}. Use {', '.join(values)}.", blame)


def absent(column: str, message: str, blame: str | None = None) -> Expectation:
    return Expectation("ExpectColumnValuesToBeNull", {"column": column}, message, blame or column)


def at_most(column: str, limit_column: str, message: str, blame: str | None = None) -> Expectation:
    arguments = {
        "column_A": limit_column,
        "column_B": column,
        "or_equal": True,
        "ignore_row_if": "either_value_is_missing",
    }
    return Expectation(
        "ExpectColumnPairValuesAToBeGreaterThanB", arguments, message, blame or column
    )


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
    absent("unreadable", "{unreadable}.", "{unreadable_column}"),
)

# No other rule is run on an empty table, so that none passes for want of rows.
HAS_ROWS = Rule(
    "has_rows",
    "There is at least one row to check.",
    Expectation("ExpectTableRowCountToBeBetween", {"min_value": 1}, "there are no rows.", ""),
)


def no_repeat(blame: str) -> Rule:
    repeats = absent("repeats", "the row repeats {repeats}, and counts once.", blame)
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
