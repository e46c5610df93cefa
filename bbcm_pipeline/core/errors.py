"""Errors that are shown to the user as a message, never as a traceback."""

import difflib
from collections.abc import Iterable, Sequence


class BbcmError(Exception):
    """Something stopped the work. The message says what, and what to do about it."""


class InputError(BbcmError):
    """A file, a setting or a record is wrong or missing."""


class SolverError(BbcmError):
    """HiGHS ended in a state from which no trustworthy result follows."""


class InfeasibleError(SolverError):
    """HiGHS has shown that a linear program has no solution."""


def place(file: str, row: int | None = None, column: str | None = None) -> str:
    """Say where in a user's file something is."""
    return ", ".join(
        [file, *([f"row {row}"] if row else []), *([f"column {column}"] if column else [])]
    )


def some_of(names: Sequence[str], most: int = 5, quote: str = "'") -> str:
    """Such as `'a', 'b' and 3 more`."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(f"{quote}{name}{quote}" for name in names[:most]) + more


def first_of(lines: Sequence[object], most: int | None, rest_is_in: str = "") -> list[str]:
    """With a last line that counts the rest."""
    if most is None or len(lines) <= most:
        return [*map(str, lines)]
    where = f": see {rest_is_in}" if rest_is_in else ""
    return [*map(str, lines[:most]), f"... and {len(lines) - most:,} more{where}."]


def nearest(name: str, known: Iterable[str]) -> str:
    """To suggest in place of a mistyped name. Empty if none is known."""
    return "".join(difflib.get_close_matches(name, known, 1, 0))


def is_internal(error: BaseException) -> bool:
    return not isinstance(error, BbcmError | OSError)


def problem_of(error: BaseException) -> str:
    if is_internal(error):
        return f"Internal error: {error!r}. The run's log in Dagster has the details."
    return str(error)
