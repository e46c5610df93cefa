"""A file's rows while they are staged. Most columns repeat a few texts, and each is read once."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bbcm_pipeline.core.readers.header import Match
from bbcm_pipeline.core.readers.schema import Field, FileKind, TextTable

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Cells:
    """Each row's index into the distinct texts."""

    codes: NDArray[np.intp]
    texts: Sequence[str]

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Cells":
        codes, distinct = pd.factorize(np.array(cells, object))
        return cls(codes, [_tidy(cell) for cell in distinct])

    @property
    def characters(self) -> int:
        return int(np.array([len(text) for text in self.texts], int)[self.codes].sum())

    def where(self, holds: Callable[[str], object]) -> Mask:
        return np.array([bool(holds(text)) for text in self.texts], bool)[self.codes]

    def map(self, change: Callable[[str], str]) -> "Cells":
        return Cells(self.codes, [change(text) for text in self.texts])

    def take(self, rows: Mask) -> "Cells":
        codes, kept = pd.factorize(self.codes[rows])
        return Cells(codes, [self.texts[code] for code in kept])

    def replaced(self, rows: Mask, text: str) -> "Cells":
        return Cells(np.where(rows, len(self.texts), self.codes), [*self.texts, text])

    def at(self, row: int) -> str:
        return self.texts[int(self.codes[row])]


def together(columns: Sequence[Cells]) -> tuple[NDArray[np.intp], list[tuple[str, ...]]]:
    """Each row's index into the distinct combinations of these columns' texts."""
    codes = np.zeros_like(columns[0].codes)
    for column in columns:
        codes = pd.factorize(codes * len(column.texts) + column.codes)[0]
    firsts = np.unique(codes, return_index=True)[1]
    return codes, [tuple(column.at(row) for column in columns) for row in firsts]


def _tidy(cell: str) -> str:
    if not cell.isascii():
        # One name must stay one name, however its accents were typed.
        cell = unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\xa0", " ")
    return cell.strip()


class Rows:
    """The columns that a header names, and what has been found about the rows so far."""

    def __init__(self, kind: FileKind, name: str, text: TextTable, found: dict[int, Match]) -> None:
        self.kind, self.name, self.text = kind, name, text
        self.numbers = np.array(text.row_numbers, int)
        self.cells = {match.field: Cells.of(text.columns[i]) for i, match in found.items()}
        self.headers = {match.field: text.header[i].strip() for i, match in found.items()}
        self.remarks = {match.field: match.remark for match in found.values()}
        # The companions among them that turned out to mean something.
        self.used: set[Field] = set()
        self.warnings: list[str] = []
        self.bad_columns = np.full(len(self.numbers), None)
        self.reasons = np.full(len(self.numbers), None)
        for row, fault in text.faults.items():
            self.bad_columns[row], self.reasons[row] = fault.column, fault.reason

    def __getitem__(self, field: Field) -> Cells:
        """An absent column is empty."""
        return self.cells.get(field) or Cells(np.zeros(len(self.numbers), np.intp), [""])

    def keep(self, rows: Mask) -> None:
        self.cells = {field: cells.take(rows) for field, cells in self.cells.items()}
        self.numbers, self.reasons = self.numbers[rows], self.reasons[rows]
        self.bad_columns = self.bad_columns[rows]

    def blame(self, column: str, reasons: NDArray[np.object_]) -> None:
        """A row keeps the first reason that it is given."""
        given = np.flatnonzero(pd.notna(reasons))
        new = given[pd.isna(self.reasons[given])]
        self.bad_columns[new], self.reasons[new] = column, reasons[new]

    def listed(self, rows: Mask) -> str:
        """Such as `rows 4, 7 to 9`."""
        numbers = self.numbers[rows]
        runs = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1)[:11] + 1)
        shown = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:10]]
        more = f" and {sum(map(len, runs[10:])):,} more" if len(runs) > 10 else ""
        noun = "rows" if len(numbers) > 1 else "row"
        return f"{noun} {', '.join(shown)}{more}"
