"""The one reader: any format, by the schema of its kind, into a DuckDB table.

Beside its kind's fields, a staged row has `file`, `row_number`, and for its first cell that could
not be read `unreadable_column` and `unreadable`, the reason. Such a cell is NULL.
"""

import difflib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bbcm_pipeline.errors import InputError
from bbcm_pipeline.ingest.cells import CellError
from bbcm_pipeline.ingest.csv_file import read_csv
from bbcm_pipeline.ingest.parquet_file import read_parquet
from bbcm_pipeline.ingest.schema import MAX_FILE_BYTES, Field, FileKind, TextTable
from bbcm_pipeline.sql import Connection, identifier

_READERS: dict[str, Callable[[Path, str], TextTable]] = {".csv": read_csv, ".parquet": read_parquet}
# Passing over one of these would clear the day without its rows.
_REFUSED = (".xlsx", ".xls", ".ods", ".xml", ".tsv", ".gz", ".zip")
_DTYPES = {"DOUBLE": "Float64", "BIGINT": "Int64", "BOOLEAN": "boolean", "TIMESTAMP": "M8[us]"}


def visible_entries(folder: Path) -> list[Path]:
    """What is in a folder, but for hidden files and the lock files of office programs."""
    entries = sorted(folder.iterdir()) if folder.is_dir() else []
    return [path for path in entries if not path.name.startswith((".", "~$"))]


def find_files(folder: Path, kind: FileKind) -> list[Path]:
    return [
        path
        for path in visible_entries(folder)
        if path.name.lower().startswith(kind.prefix)
        and path.suffix.lower() in (*_READERS, *_REFUSED)
    ]


def read_file(path: Path) -> TextTable:
    name = path.name
    if path.suffix.lower() not in _READERS:
        raise InputError(f"{name}: {path.suffix} files are not read. Save it as CSV or Parquet.")
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{name}: larger than {MAX_FILE_BYTES // 10**6} MB. Split the file.")
        return _READERS[path.suffix.lower()](path, name)
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}. Make the file readable.") from None


def stage(con: Connection, kind: FileKind, files: Iterable[tuple[str, TextTable]]) -> list[str]:
    """Replace the kind's table by the rows of these named files. Returns warnings."""
    columns = ", ".join(f"{identifier(f.name)} {f.type.sql_type}" for f in kind.fields)
    con.execute(
        f"CREATE OR REPLACE TABLE {kind.table} (file VARCHAR, row_number INTEGER, {columns},"
        " unreadable_column VARCHAR, unreadable VARCHAR)"
    )
    warnings: list[str] = []
    for name, text in files:
        cells = _match_header(kind, name, text, warnings)
        if text.row_numbers:
            con.from_df(_typed(kind, name, cells, text.row_numbers)).insert_into(kind.table)
    return warnings


def _match_header(
    kind: FileKind, name: str, text: TextTable, warnings: list[str]
) -> dict[str, Sequence[str]]:
    header = ["_".join(cell.lower().replace("-", " ").split()) for cell in text.header]
    known = [field.name for field in kind.fields]
    unknown = [cell for cell in header if cell and cell not in known]
    for field in kind.fields:
        if header.count(field.name) > 1:
            raise InputError(f"{name}: the column {field.name} is there twice. Remove one.")
        if field.required and field.name not in header:
            near = difflib.get_close_matches(field.name, unknown, 1)
            remedy = (
                f"Rename '{near[0]}' if that is meant"
                if near
                else "Add it to the header, which must be the first row"
            )
            raise InputError(f"{name}: the column {field.name} is missing. {remedy}.")
    for cell in unknown:
        near = difflib.get_close_matches(cell, [n for n in known if n not in header], 1)
        hint = f" Rename it if {near[0]} is meant." if near else ""
        warnings.append(f"{name}: the column '{cell}' is not read.{hint}")
    return dict(zip(header, text.columns, strict=True))


def _typed(
    kind: FileKind, name: str, cells: dict[str, Sequence[str]], row_numbers: Sequence[int]
) -> pd.DataFrame:
    count = len(row_numbers)
    values = {}
    bad_column, reason = np.full(count, None), np.full(count, None)
    for field in reversed(kind.fields):
        values[field.name], reasons = _parse_column(field, cells.get(field.name, [""] * count))
        bad = pd.notna(reasons)
        bad_column[bad], reason[bad] = field.name, reasons[bad]
    return pd.DataFrame(
        {
            "file": name,
            "row_number": np.array(row_numbers),
            **{field.name: values[field.name] for field in kind.fields},
            "unreadable_column": pd.Series(bad_column, dtype=object),
            "unreadable": pd.Series(reason, dtype=object),
        }
    )


def _parse_column(field: Field, cells: Sequence[str]) -> tuple[pd.Series, NDArray[np.object_]]:
    # Most columns repeat a few values, so each distinct text is parsed once.
    codes, distinct = pd.factorize(np.array(cells, dtype=object))
    values, reasons = np.full(len(distinct), None), np.full(len(distinct), None)
    for i, cell in enumerate(distinct):
        if text := cell.strip():
            try:
                values[i] = field.type.parse(text)
            except CellError as error:
                reasons[i] = f"{text[:60]!r} {error}"
        elif field.required and not field.may_be_empty:
            reasons[i] = "the cell is empty. Fill it in"
        else:
            values[i] = field.default
    typed = pd.Series(values, dtype=_DTYPES.get(field.type.sql_type, object))
    return typed.take(codes).reset_index(drop=True), reasons[codes]
