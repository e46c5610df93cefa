"""A table, as a page, a terminal or a spreadsheet shows it."""

from collections.abc import Sequence
from dataclasses import dataclass

import duckdb


@dataclass(frozen=True)
class Grid:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


@dataclass(frozen=True)
class Explained:
    """A cell that leads to its explanation."""

    text: str
    because: str

    def __str__(self) -> str:
        return self.text


def grid_of(result: duckdb.DuckDBPyRelation, title: str = "") -> Grid:
    """The columns' names are the header."""
    return Grid(title, result.columns, result.fetchall())
