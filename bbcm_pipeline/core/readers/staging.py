"""From text to typed rows in a DuckDB table, by the schema of their kind.

Beside its kind's fields, a staged row has `file`, `row_number`, and for its first cell that could
not be read `unreadable_column` and `unreadable`, the reason. Such a cell is NULL.
"""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bbcm_pipeline.core.readers import numbers, times
from bbcm_pipeline.core.readers.cells import END, START
from bbcm_pipeline.core.readers.conventions import CellError, Conventions
from bbcm_pipeline.core.readers.header import Match, match_header
from bbcm_pipeline.core.readers.repeated_hour import Readings, settle_ends, settle_starts
from bbcm_pipeline.core.readers.schema import Field, FileKind, TextTable
from bbcm_pipeline.core.readers.xlsx_file import UNCALCULATED
from bbcm_pipeline.core.sql import Connection, identifier

_DTYPES = {"DOUBLE": "Float64", "BIGINT": "Int64", "BOOLEAN": "boolean", "TIMESTAMP": "M8[us]"}
_SPREADSHEET_ERRORS = {
    **dict.fromkeys(
        ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"),
        "the cell holds a spreadsheet error. Correct its formula",
    ),
    UNCALCULATED: "the cell's formula has no stored result. Open the workbook and save it again",
}


def create_table(con: Connection, kind: FileKind) -> None:
    columns = ", ".join(f"{identifier(f.name)} {f.type.sql_type}" for f in kind.fields)
    con.execute(
        f"CREATE OR REPLACE TABLE {kind.table} (file VARCHAR, row_number INTEGER, {columns},"
        " unreadable_column VARCHAR, unreadable VARCHAR)"
    )


def stage(
    con: Connection,
    kind: FileKind,
    files: Iterable[tuple[str, TextTable]],
    conventions: Conventions,
) -> list[str]:
    """Replace the kind's table by the rows of these named files. Returns warnings."""
    create_table(con, kind)
    warnings: list[str] = []
    for name, text in files:
        warnings += text.warnings
        matches = match_header(kind, name, text, warnings)
        if text.row_numbers:
            frame = _typed(kind, name, text, matches, text.conventions or conventions)
            con.from_df(frame).insert_into(kind.table)
    return warnings


class _Column:
    """Most columns repeat a few values, so each distinct text is parsed once."""

    def __init__(self, field: Field, cells: Sequence[str] | None, count: int) -> None:
        self.field = field
        codes, distinct = (
            (np.zeros(count, int), [""]) if cells is None else pd.factorize(np.array(cells, object))
        )
        self.codes: NDArray[np.intp] = codes
        self.texts = [_tidy(cell) for cell in distinct]
        self.repeated: dict[int, Readings] = {}

    def parse(self, conventions: Conventions) -> None:
        field = self.field
        values, reasons = np.full(len(self.texts), None), np.full(len(self.texts), None)
        for i, text in enumerate(self.texts):
            if text in _SPREADSHEET_ERRORS:
                reasons[i] = f"{text}: {_SPREADSHEET_ERRORS[text]}"
            elif text:
                try:
                    values[i] = field.type.parse(text, conventions)
                except CellError as error:
                    reasons[i] = f"{text[:60]!r} {error}"
                    if isinstance(error, times.RepeatedHour):
                        self.repeated[i] = error.readings
            elif field.required and not field.may_be_empty:
                reasons[i] = "the cell is empty. Fill it in"
            else:
                values[i] = field.default
        self._distinct = values
        typed = pd.Series(values, dtype=_DTYPES.get(field.type.sql_type, object))
        self.values = typed.take(self.codes).reset_index(drop=True)
        self.reasons = reasons[self.codes]

    def readings(self, rows: Sequence[int]) -> list[Readings]:
        return [
            self.repeated.get(code) or ((self._distinct[code],) if self._distinct[code] else ())
            for code in self.codes[rows]
        ]

    def settle(self, readings: dict[int, Readings]) -> None:
        rows = [i for i, r in readings.items() if len(r) == 1 and self.codes[i] in self.repeated]
        self.values.iloc[rows] = pd.array([readings[i][0] for i in rows], self.values.dtype)
        self.reasons[rows] = None


def _tidy(cell: str) -> str:
    if not cell.isascii():
        # One name must stay one name, however its accents were typed.
        cell = unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\xa0", " ")
    return cell.strip()


def _typed(
    kind: FileKind, name: str, text: TextTable, matches: dict[int, Match], given: Conventions
) -> pd.DataFrame:
    count = len(text.row_numbers)
    cells = {match.field.name: text.columns[i] for i, match in matches.items()}
    columns = {f.name: _Column(f, cells.get(f.name), count) for f in kind.fields}
    _parse(columns, text, matches.values(), given)
    if any(column.repeated for column in columns.values()):
        _settle_repeated_hour(kind, columns)
    bad_column, reason = np.full(count, None), np.full(count, None)
    for column in reversed(columns.values()):
        bad = pd.notna(column.reasons)
        bad_column[bad], reason[bad] = column.field.name, column.reasons[bad]
    for row, fault in text.faults.items():
        bad_column[row], reason[row] = fault.column, fault.reason
    return pd.DataFrame(
        {
            "file": name.encode(errors="replace").decode(),
            "row_number": np.array(text.row_numbers),
            **{field: column.values for field, column in columns.items()},
            "unreadable_column": pd.Series(bad_column, dtype=object),
            "unreadable": pd.Series(reason, dtype=object),
        }
    )


def _parse(
    columns: dict[str, _Column], text: TextTable, matches: Iterable[Match], given: Conventions
) -> None:
    """What the file shows of its conventions goes before what was given."""
    zones = {match.field.name: match.time_zone for match in matches if match.time_zone}
    marks = {
        name: numbers.decimal_marks(column.texts)
        for name, column in columns.items()
        if column.field.type.sql_type in ("DOUBLE", "BIGINT")
    }
    in_file = set().union(*marks.values())
    dated = [column for column in columns.values() if column.field.type.sql_type == "TIMESTAMP"]
    if (day_first := times.day_first(t for column in dated for t in column.texts)) is not None:
        given = replace(given, day_first=day_first)
    # `Start (UTC)` also speaks for a plain `End` beside it.
    zone = next(iter(zones.values())) if len(set(zones.values())) == 1 else given.time_zone
    for name, column in columns.items():
        if name in marks:
            column.parse(
                numbers.for_column(given, marks[name], in_file, text.separator, text.typed)
            )
        else:
            is_period = column.field.type in (START, END) and bool(zones.keys() & {"start", "end"})
            default = zone if is_period else given.time_zone
            column.parse(replace(given, time_zone=zones.get(name, default)))


def _settle_repeated_hour(kind: FileKind, columns: dict[str, _Column]) -> None:
    by_type = {column.field.type: column for column in columns.values()}
    start, end = by_type.get(START), by_type.get(END)
    if start is None:
        return
    keys = pd.DataFrame({name: columns[name].values for name in kind.series})
    starts: dict[int, Readings] = {}
    ends: dict[int, Readings] = {}
    for rows in keys.groupby(list(kind.series), dropna=False, sort=False).indices.values():
        settled = settle_starts(start.readings(rows))
        starts.update(zip(rows, settled, strict=True))
        if end:
            ends.update(zip(rows, settle_ends(settled, end.readings(rows)), strict=True))
    start.settle(starts)
    if end:
        end.settle(ends)
