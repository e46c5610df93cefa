"""From text to typed rows in a DuckDB table, by the schema of their kind.

Beside its kind's fields, a staged row has `file`, `row_number`, and for its first cell that could
not be read `unreadable_column` and `unreadable`, the reason. Such a cell is NULL.
"""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from bbcm_pipeline.core.readers import numbers, periods, time_columns, times
from bbcm_pipeline.core.readers.cells import END, START
from bbcm_pipeline.core.readers.columns import Rows
from bbcm_pipeline.core.readers.companions import RESOLUTION
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.extra_columns import not_read
from bbcm_pipeline.core.readers.filler_rows import drop_filler_rows
from bbcm_pipeline.core.readers.header import match_header
from bbcm_pipeline.core.readers.limits import refuse_long_column, refuse_text
from bbcm_pipeline.core.readers.marks import is_missing
from bbcm_pipeline.core.readers.qualifiers import apply_qualifiers
from bbcm_pipeline.core.readers.repeated_hour import Readings, settle_ends, settle_starts
from bbcm_pipeline.core.readers.schema import Field, FileKind, TextTable
from bbcm_pipeline.core.readers.typed_column import TypedColumn, without_unit
from bbcm_pipeline.core.sql import Connection, identifier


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
        found = match_header(kind, name, text)
        rows = Rows(kind, name, text, found)
        _refuse_long_texts(rows)
        if not text.conventions:
            _read_as_people_write(rows)
        if len(rows.numbers):
            con.from_df(_typed(rows, text.conventions or conventions)).insert_into(kind.table)
        else:
            rows.used |= set(rows.cells)
        read = {i: m for i, m in found.items() if m.field in kind.fields or m.field in rows.used}
        warnings += [*text.warnings, *not_read(kind, name, text, read), *rows.warnings]
        warnings += [doubt for column, doubt in text.look.column_doubts if column in read]
        if (hidden := np.isin(rows.numbers, list(text.look.hidden_rows))).any():
            warnings.append(
                f"{name}, {rows.listed(hidden)}: hidden, and read like any other. "
                "Delete what is not meant."
            )
    return warnings


def _refuse_long_texts(rows: Rows) -> None:
    sizes = {field.name: cells.characters for field, cells in rows.cells.items()}
    refuse_text(rows.name, sum(sizes.values()))
    for column, characters in sizes.items():
        refuse_long_column(rows.name, column, characters, len(rows.numbers))


def _read_as_people_write(rows: Rows) -> None:
    # Or all the bids with a dash for their group would exclude each other.
    for field in [field for field in rows.cells if field.type.is_group]:
        if marks := [text for text in rows[field].texts if is_missing(text) and text[0] != "#"]:
            rows.cells[field] = rows[field].replaced(rows[field].where(marks.__contains__), "")
            rows.warnings.append(f"{rows.name}: '{marks[0]}' in {field.name} is read as empty.")
    drop_filler_rows(rows)
    apply_qualifiers(rows)


def _typed(rows: Rows, given: Conventions) -> pd.DataFrame:
    given = time_columns.time_conventions(rows, given)
    periods.join_periods(rows, given)
    columns = _parsed(rows, given)
    if (start := rows.kind.field_of(START)) and (end := rows.kind.field_of(END)):
        if columns[start].repeated or columns[end].repeated:
            _settle_repeated_hour(rows.kind, columns, columns[start], columns[end])
        if RESOLUTION in rows.cells:
            _end_by_resolution(rows, columns[start], columns[end], end)
    for field, column in columns.items():
        rows.blame(field.name, column.reasons)
    return pd.DataFrame(
        {
            "file": rows.name.encode(errors="replace").decode(),
            "row_number": rows.numbers,
            **{field.name: column.values for field, column in columns.items()},
            "unreadable_column": pd.Series(rows.bad_columns, dtype=object),
            "unreadable": pd.Series(rows.reasons, dtype=object),
        }
    )


def _parsed(rows: Rows, given: Conventions) -> dict[Field, TypedColumn]:
    text, zones = rows.text, time_columns.zones_of(rows, given)
    figures = {
        field: rows[field].map(partial(without_unit, field=field))
        for field in rows.kind.fields
        if field.is_number
    }
    marks = {field: numbers.decimal_marks(cells.texts) for field, cells in figures.items()}
    in_file = set().union(*marks.values())
    columns = {}
    for field in rows.kind.fields:
        if field in figures:
            own = numbers.for_column(given, marks[field], in_file, text.separator, text.typed)
        else:
            own = zones[field][0] if field in zones else given
        has_gaps = field.may_be_empty or (text.is_download and field.is_number)
        try:
            columns[field] = TypedColumn(field, figures.get(field) or rows[field], own, has_gaps)
        except times.UnknownZone:
            raise zones[field][1] from None
    return columns


def _settle_repeated_hour(
    kind: FileKind, columns: dict[Field, TypedColumn], start: TypedColumn, end: TypedColumn
) -> None:
    keys = pd.DataFrame({f.name: own.values for f, own in columns.items() if f.name in kind.series})
    starts: dict[int, Readings] = {}
    ends: dict[int, Readings] = {}
    for rows in keys.groupby(list(kind.series), dropna=False, sort=False).indices.values():
        own_starts, own_ends = start.readings(rows), end.readings(rows)
        settled = settle_starts(own_starts)
        for found, before, after in (
            (starts, own_starts, settled),
            (ends, own_ends, settle_ends(own_starts, settled, own_ends)),
        ):
            found |= {i: new for i, old, new in zip(rows, before, after, strict=True) if new != old}
    start.settle(starts)
    end.settle(ends)


def _end_by_resolution(rows: Rows, start: TypedColumn, end: TypedColumn, field: Field) -> None:
    """A row without an end holds for as long as its resolution says."""
    rows.used.add(RESOLUTION)
    cells = rows[RESOLUTION]
    unit = rows.remarks[RESOLUTION]
    lengths = [times.length_of(text) or times.length_of(f"{text}{unit}") for text in cells.texts]
    is_open = ~rows[field].where(bool) & cells.where(bool)
    by_length = start.values + pd.to_timedelta(lengths).take(cells.codes).to_numpy()
    end.values = end.values.mask(is_open, by_length.astype(end.values.dtype))
    reasons = [
        None if length else f"{text[:30]!r} is not a resolution. Write it like PT15M or PT60M"
        for text, length in zip(cells.texts, lengths, strict=True)
    ]
    is_to_blame = np.where(is_open, np.array(reasons, object)[cells.codes], np.array(None))
    rows.blame(rows.headers[RESOLUTION], is_to_blame)
    end.reasons[is_open] = None
