"""A sheet while it is being read, in whichever format."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import repeat

from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.readers import limits
from bbcm_pipeline.core.readers.marks import UNCALCULATED
from bbcm_pipeline.core.readers.schema import Look
from bbcm_pipeline.core.readers.sheets import Sheet


@dataclass
class Book:
    name: str
    # Reading a sheet may stop after so many rows.
    most_rows: int | None
    # Whether the program that saved it vouches for its formulas' results.
    is_calculated: bool = True
    # Whether it says that they are older than the cells which they are calculated from.
    is_stale: bool = False
    counts_from_1904: bool = False
    cells: int = 0


@dataclass
class Grid:
    """Rows are numbered as the spreadsheet shows them, and columns from 0."""

    book: Book
    title: str
    is_hidden: bool
    rows: list[list[str]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    # The top row, bottom row and column of cells that are merged downwards.
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    _hidden_columns: set[int] = field(default_factory=set)
    _unproven: dict[int, int] = field(default_factory=dict)

    @property
    def has_enough(self) -> bool:
        return len(self.rows) >= (self.book.most_rows or limits.MAX_CELLS)

    def put(self, row: list[str], number: int, column: int, text: str) -> None:
        if column >= limits.MAX_SHEET_COLUMNS:
            raise InputError(
                f"{place(self.book.name, number)}: a sheet has a value beyond column "
                f"{limits.MAX_SHEET_COLUMNS}. Remove it, or save the table as CSV."
            )
        row += [""] * (column + 1 - len(row))
        row[column] = text

    def add(self, row: list[str], number: int, is_hidden: bool, times: int = 1) -> None:
        if not "".join(row).strip():
            return
        limits.refuse_rows(self.book.name, number + times - 1)
        self._count(len(row) * times)
        self.rows.append(row)
        self.numbers.append(number)
        if times > 1:
            self.rows += map(list, repeat(row, times - 1))
            self.numbers += range(number + 1, number + times)
        if is_hidden:
            self.hidden_rows.update(range(number, number + times))

    def hide_columns(self, columns: Iterable[int]) -> None:
        for column, _ in zip(columns, range(limits.MAX_SHEET_COLUMNS), strict=False):
            if column < limits.MAX_SHEET_COLUMNS:
                self._hidden_columns.add(column)

    def result(self, text: str, is_blank: bool, number: int, column: int) -> str:
        """Of a formula. Programs that cannot calculate store 0 or nothing in its place."""
        if self.book.is_calculated:
            return text
        if is_blank or self.book.is_stale:
            return UNCALCULATED
        self._unproven.setdefault(column, number)
        return text

    def sheet(self) -> Sheet:
        self._fill_merged()
        name = self.book.name
        doubts = [
            (column, f"{name}: column {_letters(column)} is hidden, and counts.")
            for column in sorted(self._hidden_columns)
        ] + [
            (
                column,
                f"{place(name, number, _letters(column))}: the workbook was saved without being "
                "calculated. Its formulas count with the results that its writer stored.",
            )
            for column, number in self._unproven.items()
        ]
        look = Look(self.hidden_rows, doubts, self.book.counts_from_1904)
        return Sheet(self.rows, self.numbers, self.title, self.is_hidden, look=look)

    def _count(self, cells: int) -> None:
        self.book.cells += cells
        limits.refuse_cells(self.book.name, self.book.cells)

    def _fill_merged(self) -> None:
        """A merged cell stores its value only in the top row."""
        rows, numbers = self.rows, self.numbers
        filled_to: dict[int, int] = {}
        for top, bottom, column in sorted(self.merged):
            first = bisect_left(numbers, top)
            has_value = numbers[first : first + 1] == [top] and column < len(rows[first])
            if has_value and top > filled_to.get(column, 0):
                filled_to[column] = bottom
                for row in rows[first + 1 : bisect_right(numbers, bottom)]:
                    self._count(max(column + 1 - len(row), 0))
                    self.put(row, top, column, rows[first][column])


def _letters(column: int) -> str:
    return (chr(64 + column // 26) if column >= 26 else "") + chr(65 + column % 26)
