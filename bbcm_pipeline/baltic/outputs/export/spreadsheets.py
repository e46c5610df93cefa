"""Sheets as .xlsx and as CSV. In both, no text can become a formula."""

import csv
import io
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

import xlsxwriter

from bbcm_pipeline.core.charts.page import Grid

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_csv(sheet: Grid) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(sheet.header)
    writer.writerows(map(_csv_cell, row) for row in sheet.rows)
    # Without the mark, Excel takes the file to be in the local code page.
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: object) -> object:
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return f"'{value}"
    if isinstance(value, datetime):
        return f"{value.isoformat()}Z"
    return format(value, "f") if isinstance(value, Decimal) else value


def as_xlsx(sheets: Sequence[Grid], created: datetime) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": created})
        bold = book.add_format({"bold": True})
        formats: dict[type, object] = {
            kind: book.add_format({"num_format": pattern})
            for kind, pattern in (
                (datetime, "yyyy-mm-dd hh:mm"),
                (date, "yyyy-mm-dd"),
                (Decimal, "#,##0.00####"),
            )
        }
        for sheet in sheets:
            page = book.add_worksheet(sheet.title)
            page.freeze_panes(1, 0)
            for column, name in enumerate(sheet.header):
                page.write_string(0, column, name, bold)
                page.set_column(column, column, max(len(name) + 2, 17))
            for number, row in enumerate(sheet.rows, 1):
                for column, value in enumerate(row):
                    if isinstance(value, str):
                        page.write_string(number, column, value)
                    elif value is not None:
                        page.write(number, column, value, formats.get(type(value)))
    return file.getvalue()
