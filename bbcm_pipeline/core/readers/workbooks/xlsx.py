"""Office Open XML workbooks, .xlsx and .xlsm, through openpyxl."""

import io
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import Any

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import CALENDAR_MAC_1904, to_excel
from openpyxl.utils.escape import unescape
from openpyxl.worksheet.formula import ArrayFormula

from bbcm_pipeline.core.readers.limits import MAX_SHEET_COLUMNS, refuse_rows
from bbcm_pipeline.core.readers.marks import UNCALCULATED, as_error
from bbcm_pipeline.core.readers.sheets import Sheet
from bbcm_pipeline.core.readers.workbooks.formats import moment, show_as
from bbcm_pipeline.core.readers.workbooks.grid import Book, Grid
from bbcm_pipeline.core.readers.xml_file import Element, read_xml

_YES, _NO = ("1", "true"), ("0", "false")


def read_xlsx(data: bytes, book: Book) -> list[Sheet]:
    # Read-only, openpyxl gives the stored results. Whole, it gives formulas, and what is hidden.
    results = openpyxl.load_workbook(io.BytesIO(data), True, data_only=True, keep_links=False)
    whole = None if book.most_rows else openpyxl.load_workbook(io.BytesIO(data), keep_links=False)
    book.counts_from_1904 = results.epoch == CALENDAR_MAC_1904
    parts = _workbook_parts(data, book.name)
    if len(results.sheetnames) < sum(len(part.all("sheet")) for part in parts):
        raise ValueError("openpyxl passes over a sheet that it cannot find.")
    for calculation in (part.attributes for part in parts if part.tag == "calcPr"):
        book.is_stale = _is_stale(calculation)
        book.is_calculated = not (book.is_stale or calculation.get("fullCalcOnLoad") in _YES)
    return [_sheet(own, whole and whole[own.title], book) for own in results.worksheets]


def _workbook_parts(data: bytes, name: str) -> list[Element]:
    """As they are written, since openpyxl takes a missing `fullCalcOnLoad` for a yes."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        [main] = (part for part in archive.namelist() if part.lower().endswith("/workbook.xml"))
        with archive.open(main) as file:
            return list(read_xml(file, name))[1:]


def _is_stale(calculation: dict[str, str]) -> bool:
    is_manual = calculation.get("calcMode") == "manual" and calculation.get("calcOnSave") in _NO
    return is_manual or calculation.get("calcCompleted") in _NO


def _sheet(results: Any, whole: Any, book: Book) -> Sheet:
    """Without `whole`, only the cells count."""
    grid = Grid(book, results.title, results.sheet_state != "visible")
    hidden_rows: set[int] = set()
    if whole:
        hidden_rows = {n for n, row in whole.row_dimensions.items() if row.hidden or row.ht == 0}
        for columns in whole.column_dimensions.values():
            if columns.hidden or columns.width == 0:
                grid.hide_columns(range(columns.min - 1, columns.max))
        grid.merged += [(own.min_row, own.max_row, own.min_col - 1) for own in whole.merged_cells]
    # The last row of each column that an array formula fills. Only its first cell has it.
    arrays: dict[int, int] = {}
    for number, cells in _rows(results, grid):
        row: list[str] = []
        for cell in cells:
            text, column = _text(cell, book), cell.column - 1
            written = whole.cell(number, cell.column) if whole else cell
            if isinstance(written.value, ArrayFormula):
                _, _, right, bottom = range_boundaries(written.value.ref)
                last = min(right or 0, MAX_SHEET_COLUMNS)
                arrays.update(dict.fromkeys(range(column, last), bottom or 0))
            if written.data_type == "f" or number <= arrays.get(column, 0):
                has_result = cell.value is not None or cell.data_type == "str"
                is_blank = not cell.value or text.strip() in ("", "0")
                text = grid.result(text, is_blank, number, column) if has_result else UNCALCULATED
            if text:
                grid.put(row, number, column, text)
        grid.add(row, number, number in hidden_rows)
    return grid.sheet()


def _rows(results: Any, grid: Grid) -> Iterator[tuple[int, list[Any]]]:
    """Each row's number, and the cells that the file has in it."""
    # Some programs state a sheet's extent wrongly, and rows beyond it would be lost.
    results.reset_dimensions()
    for number, cells in enumerate(results.iter_rows(), 1):
        if grid.has_enough:
            return
        refuse_rows(grid.book.name, number)
        yield number, [cell for cell in cells if cell is not EMPTY_CELL]


def _text(cell: Any, book: Book) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return as_error(value)
    if isinstance(value, str):
        return unescape(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, date | time | timedelta):
        days = to_excel(value, cell.parent.parent.epoch)  # type: ignore[no-untyped-call]
        return moment(days, book.counts_from_1904)
    return show_as(0, cell.number_format, book.counts_from_1904)(str(value))
