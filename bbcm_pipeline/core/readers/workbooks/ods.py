"""OpenDocument workbooks, .ods, through odfdo."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from datetime import timedelta
from itertools import groupby
from typing import Any

from lxml import etree
from odfdo import Document, Element, Row

from bbcm_pipeline.core.readers.limits import MAX_SHEET_COLUMNS
from bbcm_pipeline.core.readers.marks import as_error
from bbcm_pipeline.core.readers.sheets import Sheet
from bbcm_pipeline.core.readers.units import split_unit
from bbcm_pipeline.core.readers.workbooks.formats import general, moment, percent
from bbcm_pipeline.core.readers.workbooks.grid import Book, Grid

_CALCULATES = re.compile("Office|Gnumeric|Calligra|Google", re.IGNORECASE)
_OF_THE_BOOK = ("{*}null-date", "{*}table-properties")
_OF_A_SHEET = ("{*}table-column", "{*}table-row")
# A table within these is a drawing, or an earlier state.
_BESIDE = ("{*}table-cell", "{*}shapes", "{*}tracked-changes")


def read_ods(data: bytes, book: Book) -> list[Sheet]:
    document = Document(io.BytesIO(data))
    generator = document.meta.generator if "meta.xml" in document.parts else ""
    book.is_calculated = bool(_CALCULATES.search(generator or ""))
    sheets, hidden_styles = [], set()
    for parent, parts in groupby(_parts(data), _table_of):
        if parent is not None:
            table: Any = Element.from_tag(parent)
            grid = Grid(book, table.name or "", table.style in hidden_styles)
            sheets.append(_sheet(map(Element.from_tag, parts), grid))
            continue
        for part in map(Element.from_tag, parts):
            if part.get_attribute_string("table:display") == "false" and part.parent:
                hidden_styles.add(part.parent.get_attribute_string("style:name"))
            if (part.get_attribute_string("table:date-value") or "").startswith("1904"):
                book.counts_from_1904 = True
    return sheets


def _parts(data: bytes) -> Iterator[Any]:
    """A row at a time, since the whole document would take a kilobyte for each cell."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as file:
        for _, node in etree.iterparse(file, tag=(*_OF_THE_BOOK, *_OF_A_SHEET)):
            if next(node.iterancestors(*_BESIDE), None) is None:
                yield node
                node.clear()


def _table_of(node: Any) -> Any:
    return next(node.iterancestors("{*}table"), None)


def _sheet(parts: Iterable[Any], grid: Grid) -> Sheet:
    number, column = 1, 0
    for part in parts:
        times = part.repeated or 1
        if isinstance(part, Row):
            if grid.has_enough:
                break
            grid.add(_texts(part, number, grid), number, _is_hidden(part), times)
            number += times
        else:
            grid.hide_columns(range(column, column + times) if _is_hidden(part) else ())
            column += times
    return grid.sheet()


def _texts(row: Any, number: int, grid: Grid) -> list[str]:
    texts: list[str] = []
    first = 0
    for cell in row.children:
        text, times = _text(cell, grid.book), cell.repeated or 1
        if cell.formula:
            text = grid.result(text, split_unit(text)[0] in ("", "0", "FALSE"), number, first)
        if text:
            for column in range(first, first + min(times, MAX_SHEET_COLUMNS + 1)):
                grid.put(texts, number, column, text)
            if (height := cell.get_attribute_integer("table:number-rows-spanned") or 1) > 1:
                grid.merged.append((number, number + height - 1, first))
        first += times
    return texts


def _text(cell: Any, book: Book) -> str:
    # A comment's paragraphs lie deeper, and are no part of the cell.
    shown = "\n".join(own.inner_text for own in cell.children if own.tag == "text:p")
    stored, type = cell.get_attribute_string, cell.type
    if stored("calcext:value-type") == "error":
        return as_error(shown)
    if type == "boolean":
        return str(cell.value).upper()
    if type == "date":
        return str(stored("office:date-value").removeprefix("1899-12-30T"))
    if type == "time":
        return moment(cell.value / timedelta(days=1), book.counts_from_1904)
    if type == "percentage":
        return percent(stored("office:value"))
    if type in ("float", "currency"):
        number = general(stored("office:value"))
        if shown.isdigit() and shown.lstrip("0") == number:
            return shown
        return f"{number} {split_unit(shown)[1] or cell.currency or ''}".strip()
    return str(stored("office:string-value") or shown)


def _is_hidden(row_or_column: Any) -> bool:
    return row_or_column.get_attribute_string("table:visibility") not in (None, "visible")
