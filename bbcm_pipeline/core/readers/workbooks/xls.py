"""Excel 97 to 2003 workbooks, .xls, through xlrd."""

import io
import struct
from collections import defaultdict
from functools import cache

import olefile
import xlrd

from bbcm_pipeline.core.readers.marks import as_error
from bbcm_pipeline.core.readers.sheets import Sheet
from bbcm_pipeline.core.readers.workbooks.formats import show_as
from bbcm_pipeline.core.readers.workbooks.grid import Book, Grid

_FORMULA, _BOUNDSHEET, _RECALCID, _BOF = 0x06, 0x85, 0x1C1, 0x809


def read_xls(data: bytes, book: Book) -> list[Sheet]:
    # xlrd's own reader of the container never ends on some damaged files.
    with olefile.OleFileIO(io.BytesIO(data), raise_defects=olefile.DEFECT_INCORRECT) as outer:
        stream = outer.openstream("Workbook" if outer.exists("Workbook") else "Book").read()
    source = xlrd.open_workbook(
        file_contents=stream, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    formulas = _formulas(stream, book)
    book.counts_from_1904 = bool(source.datemode)
    return [_sheet(source, own, book, formulas[own.number]) for own in source.sheets()]


def _formulas(stream: bytes, book: Book) -> defaultdict[int, set[tuple[int, int]]]:
    """Each worksheet's cells with a formula, which xlrd does not tell."""
    cells: defaultdict[int, set[tuple[int, int]]] = defaultdict(set)
    starts: dict[int, int] = {}
    at, sheet, book.is_calculated = 0, -1, False
    while at + 4 <= len(stream):
        code, length = struct.unpack_from("<HH", stream, at)
        if code == _FORMULA:
            cells[sheet].add(struct.unpack_from("<HH", stream, at + 4))
        elif code == _BOUNDSHEET and stream[at + 9] == 0:
            starts[struct.unpack_from("<I", stream, at + 4)[0]] = len(starts)
        elif code == _BOF:
            sheet = starts.get(at, sheet)
        elif code == _RECALCID:
            # The engine that last calculated the workbook.
            book.is_calculated = struct.unpack_from("<I", stream, at + 8) != (0,)
        at += 4 + length
    return cells


def _sheet(
    source: xlrd.Book, own: xlrd.sheet.Sheet, book: Book, formulas: set[tuple[int, int]]
) -> Sheet:
    # Those that the file defines. xlrd's own stand-ins for the others show dollars.
    codes = {own.format_key: own.format_str for own in source.format_list}

    @cache
    def shown(style: int, value: float) -> str:
        id = source.xf_list[style].format_key
        return show_as(id, codes.get(id), book.counts_from_1904)(f"{value:.17g}")

    grid = Grid(book, own.name, own.visibility != 0)
    grid.hide_columns(c for c, info in own.colinfo_map.items() if info.hidden or not info.width)
    grid.merged += [(top + 1, below, left) for top, below, left, _ in own.merged_cells]
    for index in range(min(own.nrows, book.most_rows or own.nrows)):
        row: list[str] = []
        for column, cell in enumerate(own.row(index)):
            if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                text = shown(cell.xf_index, cell.value)
            elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                text = "TRUE" if cell.value else "FALSE"
            elif cell.ctype == xlrd.XL_CELL_ERROR:
                text = as_error(xlrd.error_text_from_code.get(cell.value, ""))
            else:
                text = cell.value
            if (index, column) in formulas:
                is_blank = not cell.value and cell.ctype != xlrd.XL_CELL_ERROR
                text = grid.result(text, is_blank, index + 1, column)
            if text:
                grid.put(row, index + 1, column, text)
        info = own.rowinfo_map.get(index)
        grid.add(row, index + 1, bool(info and info.hidden))
    return grid.sheet()
