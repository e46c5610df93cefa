"""Sheets as .xlsx and as CSV. In both, no text can become a formula."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import chain
from typing import TextIO

import xlsxwriter

from bbcm_pipeline.core.charts.grids import Grid
from bbcm_pipeline.core.errors import BbcmError

# Without the mark, Excel takes the file to be in the local code page.
CSV_ENCODING = "utf-8-sig"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# What Excel can hold.
MOST_ROWS, _MOST_CHARACTERS, _MOST_DIGITS, _FIRST_YEAR = 1_048_575, 32_767, 15, 1900
_WIDEST = 100


def as_csv(sheet: Grid) -> bytes:
    write_csv_rows(text := io.StringIO(), sheet.header, sheet.rows)
    return text.getvalue().encode(CSV_ENCODING)


def write_csv_rows(file: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    in_utc = [name.endswith("_utc") for name in header]
    csv.writer(file).writerows(map(_csv_cell, row, in_utc) for row in chain([header], rows))


def _csv_cell(value: object, is_in_utc: bool) -> object:
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return f"'{value}"
    if isinstance(value, datetime):
        # A query may give a local time, which has no zone either.
        return _in_utc(value).isoformat() + ("Z" if is_in_utc or value.tzinfo else "")
    return format(value, "f") if isinstance(value, Decimal) else value


def _in_utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment


def as_xlsx(sheets: Sequence[Grid], created: datetime) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        book.set_properties({"created": created})
        bold, wrapped = book.add_format({"bold": True}), book.add_format({"text_wrap": True})
        formats: dict[type, object] = {
            kind: book.add_format({"num_format": pattern})
            for kind, pattern in (
                (datetime, "yyyy-mm-dd hh:mm"),
                (date, "yyyy-mm-dd"),
                (Decimal, "#,##0.00####"),
            )
        }
        for sheet in sheets:
            if len(sheet.rows) > MOST_ROWS:
                raise _too_large(f"more than {MOST_ROWS:,} rows")
            page = book.add_worksheet(sheet.title)
            page.freeze_panes(1, 0)
            widths = [max(len(name), 15) for name in sheet.header]
            for column, name in enumerate(sheet.header):
                page.write_string(0, column, name, bold)
            for number, row in enumerate(sheet.rows, 1):
                for column, value in enumerate(map(_xlsx_cell, row)):
                    if isinstance(value, str):
                        widths[column] = max(widths[column], len(value))
                        look = wrapped if len(value) > _WIDEST else None
                        page.write_string(number, column, value, look)
                    elif value is not None:
                        page.write(number, column, value, formats.get(type(value)))
            for column, width in enumerate(widths):
                page.set_column(column, column, min(width, _WIDEST) + 2)
    return file.getvalue()


def _xlsx_cell(value: object) -> object:
    """What Excel would not hold as it is becomes text."""
    match value:
        case None:
            return None
        case int() if abs(value) < 10**_MOST_DIGITS:
            return value
        case float() | Decimal() if math.isfinite(value):
            return value
        case date() if value.year >= _FIRST_YEAR:
            return _in_utc(value) if isinstance(value, datetime) else value
    if len(text := str(value)) > _MOST_CHARACTERS:
        raise _too_large(f"a text of more than {_MOST_CHARACTERS:,} characters")
    return text


def _too_large(what: str) -> BbcmError:
    return BbcmError(f"A workbook cannot hold {what}. Write a .csv or a .parquet file instead.")
