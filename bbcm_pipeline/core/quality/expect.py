"""Which facts are allowed, as expectations of Great Expectations."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass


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
    column: str, low: float | None, high: float | None, message: str, blame: str = ""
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


def one_of(column: str, values: Iterable[str], message: str, blame: str = "") -> Expectation:
    arguments = {"column": column, "value_set": [str(value) for value in values]}
    return Expectation("ExpectColumnValuesToBeInSet", arguments, message, blame or column)


def known(column: str, values: Collection[str], what: str, blame: str = "") -> Expectation:
    """A code. `what` is such as `an area`."""
    return one_of(column, values, f"'{{{column}}}' is not {what}. Use {', '.join(values)}.", blame)


def absent(column: str, message: str, blame: str = "") -> Expectation:
    return Expectation("ExpectColumnValuesToBeNull", {"column": column}, message, blame or column)


def at_most(column: str, limit: float | str, message: str, blame: str = "") -> Expectation:
    """The limit is a number, or another fact."""
    if not isinstance(limit, str):
        return between(column, None, limit, message, blame)
    pair = {"column_A": limit, "column_B": column, "or_equal": True}
    pair["ignore_row_if"] = "either_value_is_missing"
    return Expectation("ExpectColumnPairValuesAToBeGreaterThanB", pair, message, blame or column)


def at_least(column: str, limit: float, message: str, blame: str = "") -> Expectation:
    return between(column, limit, None, message, blame)
