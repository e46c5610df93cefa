"""OpenDocument workbooks: .ods."""

import re

from bbcm_pipeline.core.readers.limits import MAX_SHEET_COLUMNS, MAX_XML_DEPTH
from bbcm_pipeline.core.readers.marks import as_error
from bbcm_pipeline.core.readers.sheets import Sheet
from bbcm_pipeline.core.readers.units import split_unit
from bbcm_pipeline.core.readers.workbooks.formats import general, moment, percent
from bbcm_pipeline.core.readers.workbooks.grid import Book, Grid
from bbcm_pipeline.core.readers.workbooks.package import Package
from bbcm_pipeline.core.readers.xml_file import LocalNames, too_deep

_CALCULATES = re.compile("Office|Gnumeric|Calligra|Google", re.IGNORECASE)
_DURATION = re.compile(r"PT(\d{1,9})H(\d{1,2})M([\d.]{1,20})S")
_CELLS = ("table-cell", "covered-table-cell")
# Their paragraphs and tables are no part of the cell.
_BESIDE = ("annotation", "frame", "custom-shape", "shapes", "ruby-text", "tracked-changes")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}


def read_ods(package: Package, book: Book) -> list[Sheet]:
    meta = package.children("meta.xml") if "meta.xml" in package else []
    book.is_calculated = any(_CALCULATES.search(part.get("generator")) for part in meta)
    content = _Content(book)
    package.stream("content.xml", content.start, content.end, content.text)
    return content.sheets


class _Content:
    def __init__(self, book: Book) -> None:
        self.sheets: list[Sheet] = []
        self._book, self._grid, self._local = book, Grid(book, "", False), LocalNames()
        self._path: list[str] = []
        self._pieces: list[str] = []
        self._row: list[str] = []
        # The attributes of the latest element with each name.
        self._latest: dict[str, dict[str, str]] = {}
        self._hidden_styles: set[str] = set()
        self._beside = self._number = self._column = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._path.append(tag := self._local[tag])
        if len(self._path) > MAX_XML_DEPTH:
            raise too_deep(self._book.name, 0)
        self._beside += tag in _BESIDE
        if self._beside:
            return
        own = self._latest[tag] = {self._local[key]: text for key, text in attributes.items()}
        if tag in _CELLS:
            self._pieces.clear()
            # A second attribute of this name marks an error.
            own["value-type"] = attributes.get("office:value-type", own.get("value-type", ""))
            own["error"] = "yes" * (attributes.get("calcext:value-type") == "error")
        elif tag == "p" and self._pieces:
            self._pieces.append("\n")
        elif tag in _SPACES:
            self._pieces.append(_SPACES[tag] * min(int(own.get("c", 1)), 100))
        elif tag == "table-row":
            self._row, self._column = [], 0
        elif tag == "table-column":
            first, self._column = self._column, self._column + _count(own, "columns-repeated")
            self._grid.hide_columns(range(first, self._column) if _is_hidden(own) else ())
        elif tag == "table":
            is_hidden = own.get("style-name") in self._hidden_styles
            self._grid = Grid(self._book, own.get("name", ""), is_hidden)
            self._number, self._column = 1, 0
        elif tag == "table-properties" and own.get("display") == "false":
            self._hidden_styles.add(self._latest["style"]["name"])
        elif tag == "null-date":
            self._book.counts_from_1904 = own.get("date-value", "").startswith("1904")

    def text(self, text: str) -> None:
        if "p" in self._path and not self._beside:
            self._pieces.append(text)

    def end(self, _: str) -> None:
        tag = self._path.pop()
        if self._beside:
            self._beside -= tag in _BESIDE
        elif tag in _CELLS:
            self._end_cell(self._latest[tag])
        elif tag == "table-row":
            times = _count(own := self._latest[tag], "rows-repeated")
            if not self._grid.has_enough:
                self._grid.add(self._row, self._number, _is_hidden(own), times)
            self._number += times
        elif tag == "table":
            self.sheets.append(self._grid.sheet())

    def _end_cell(self, cell: dict[str, str]) -> None:
        number, first = self._number, self._column
        text = self._value(cell, "".join(self._pieces))
        if "formula" in cell:
            is_blank = split_unit(text)[0] in ("", "0", "FALSE")
            text = self._grid.result(text, is_blank, number, first)
        self._column += _count(cell, "columns-repeated")
        if text:
            for column in range(first, min(self._column, first + MAX_SHEET_COLUMNS + 1)):
                self._grid.put(self._row, number, column, text)
            if (height := _count(cell, "rows-spanned")) > 1:
                self._grid.merged.append((number, number + height - 1, first))

    def _value(self, cell: dict[str, str], shown: str) -> str:
        type = cell["value-type"]
        if cell["error"]:
            return as_error(shown)
        if type == "boolean":
            return cell["boolean-value"].upper()
        if type == "date":
            return cell["date-value"].removeprefix("1899-12-30T")
        if type == "time" and (length := _DURATION.fullmatch(cell["time-value"])):
            hours, minutes, seconds = map(float, length.groups())
            return moment((hours + minutes / 60 + seconds / 3600) / 24, self._book.counts_from_1904)
        if type == "percentage":
            return percent(cell["value"])
        if type in ("float", "currency"):
            number = general(cell["value"])
            if shown.isdigit() and shown.lstrip("0") == number:
                return shown
            return f"{number} {split_unit(shown)[1] or cell.get('currency', '')}".strip()
        return cell.get("string-value", shown)


def _count(attributes: dict[str, str], what: str) -> int:
    if (count := int(attributes.get(f"number-{what}", 1))) < 1:
        raise ValueError(count)
    return count


def _is_hidden(attributes: dict[str, str]) -> bool:
    return attributes.get("visibility", "visible") != "visible"
