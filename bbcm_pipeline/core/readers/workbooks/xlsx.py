"""Office Open XML workbooks: .xlsx and .xlsm."""

import posixpath
import re
from collections.abc import Sequence
from functools import cache

from bbcm_pipeline.core.readers.limits import MAX_SHEET_COLUMNS, MAX_XML_DEPTH
from bbcm_pipeline.core.readers.marks import UNCALCULATED, as_error
from bbcm_pipeline.core.readers.sheets import Sheet
from bbcm_pipeline.core.readers.workbooks.formats import Show, general, show_as
from bbcm_pipeline.core.readers.workbooks.grid import Book, Grid
from bbcm_pipeline.core.readers.workbooks.package import Package
from bbcm_pipeline.core.readers.xml_file import LocalNames, too_deep

_RANGE = re.compile(r"([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})")
_ESCAPE = re.compile(r"_x([0-9A-Ca-c][0-9A-Fa-f]{3})_")
_OF_A_VALUE = frozenset(("v", "is", "t"))
_YES, _NO = ("1", "true"), ("0", "false")
_BLANK = re.compile(r"\s*(0(\.0*)?|false)?\s*")


def read_xlsx(package: Package, book: Book) -> list[Sheet]:
    [main] = [part for _, kind, part in _links(package, "") if kind == "officeDocument"]
    links = _links(package, main)
    by_kind = {kind: part for _, kind, part in links if part in package}
    worksheets = {link: part for link, kind, part in links if kind == "worksheet"}
    parts = package.children(main)
    book.counts_from_1904 = any(part.attributes.get("date1904") in _YES for part in parts)
    for calculation in (part.attributes for part in parts if part.tag == "calcPr"):
        book.is_stale = _is_stale(calculation)
        book.is_calculated = not (book.is_stale or calculation.get("fullCalcOnLoad") in _YES)
    strings = _strings(package, book, by_kind.get("sharedStrings"))
    styles = _styles(package, book, by_kind["styles"]) if "styles" in by_kind else {}
    sheets = []
    for entry in (sheet.attributes for part in parts for sheet in part.all("sheet")):
        [link] = [value for key, value in entry.items() if key.endswith(":id")]
        if link in worksheets:
            grid = Grid(book, entry["name"], entry.get("state", "visible") != "visible")
            _fill(grid, package, worksheets.pop(link), strings, styles)
            sheets.append(grid.sheet())
    return sheets


def _is_stale(calculation: dict[str, str]) -> bool:
    is_manual = calculation.get("calcMode") == "manual" and calculation.get("calcOnSave") in _NO
    return is_manual or calculation.get("calcCompleted") in _NO


@cache
def _column_index(letters: str) -> int:
    if not (letters.isascii() and letters.isupper() and len(letters) <= 3):
        raise ValueError(letters)
    return sum((ord(letter) - 64) * 26**i for i, letter in enumerate(reversed(letters))) - 1


def _unescape(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


def _links(package: Package, part: str) -> list[tuple[str, str, str]]:
    """The id, kind and part of each of this part's relationships."""
    folder, base = posixpath.split(part)
    links = [link.attributes for link in package.children(f"{folder}/_rels/{base}.rels")]
    targets = {
        posixpath.normpath(posixpath.join(folder, link["Target"].replace("\\", "/"))): link
        for link in links
    }
    return [(link["Id"], link["Type"].rpartition("/")[2], to) for to, link in targets.items()]


def _styles(package: Package, book: Book, part: str) -> dict[str, Show]:
    groups = {group.tag: group.children for group in package.children(part)}
    codes = {
        entry.attributes["numFmtId"]: entry.attributes.get("formatCode")
        for entry in groups.get("numFmts", ())
    }
    ids = [style.attributes.get("numFmtId", "0") for style in groups.get("cellXfs", ())]
    shows = {id: cache(show_as(int(id), codes.get(id), book.counts_from_1904)) for id in set(ids)}
    return {str(n): shows[id] for n, id in enumerate(ids)}


def _strings(package: Package, book: Book, part: str | None) -> list[str]:
    strings: list[str] = []
    runs: list[str] = []
    pieces: list[str] = []
    path: list[str] = []
    local = LocalNames()

    def start(tag: str, _: dict[str, str]) -> None:
        path.append(local[tag])
        pieces.clear()
        if len(path) > MAX_XML_DEPTH:
            raise too_deep(book.name, 0)

    def end(_: str) -> None:
        tag = path.pop()
        # A phonetic guide is no part of the text.
        if tag == "t" and "rPh" not in path:
            runs.extend(pieces)
        elif tag == "si":
            strings.append(_unescape("".join(runs)))
            runs.clear()

    if part:
        package.stream(part, start, end, pieces.append)
    return strings


def _fill(
    grid: Grid, package: Package, part: str, strings: Sequence[str], styles: dict[str, Show]
) -> None:
    """It runs for every element of the sheet, and so keeps its state in closures."""
    pieces: list[str] = []
    row: list[str] = []
    cell: dict[str, str] = {}
    # The last row of each column that an array formula fills. Only its first cell has it.
    arrays: dict[int, int] = {}
    local, plain = LocalNames(), cache(general)
    depth = number = column = 0
    stored: str | None = None
    has_formula = is_hidden = is_phonetic = False

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, cell, stored, has_formula, column, number, row, is_hidden, is_phonetic
        depth += 1
        tag = local[tag]
        if tag == "c":
            cell, stored, has_formula = attributes, None, False
            at = attributes.get("r")
            column = _column_index(at.rstrip("0123456789")) if at else column + 1
        elif tag in _OF_A_VALUE:
            pass
        elif tag == "row":
            number, row, column = int(attributes.get("r", number + 1)), [], -1
            is_hidden = _is_hidden(attributes, "ht")
            if not 0 < number < 2**31:
                raise ValueError(number)
        elif tag == "f":
            has_formula = True
            if attributes.get("t") == "array" and (m := _RANGE.match(attributes.get("ref", ""))):
                last = min(_column_index(m[3]), MAX_SHEET_COLUMNS)
                arrays.update(dict.fromkeys(range(column, last + 1), int(m[4])))
        elif tag == "rPh":
            is_phonetic = True
        elif tag == "col" and _is_hidden(attributes, "width"):
            grid.hide_columns(range(int(attributes["min"]) - 1, int(attributes["max"])))
        elif tag == "mergeCell" and (m := _RANGE.fullmatch(attributes.get("ref", ""))):
            grid.merged.append((int(m[2]), int(m[4]), _column_index(m[1])))
        if depth > MAX_XML_DEPTH:
            raise too_deep(grid.book.name, 0)
        pieces.clear()

    def end(tag: str) -> None:
        nonlocal depth, stored, is_phonetic
        depth -= 1
        tag = local[tag]
        if tag == "v" or (tag == "t" and not is_phonetic):
            stored = stored + "".join(pieces) if stored else "".join(pieces)
        elif tag == "c":
            kind = cell.get("t", "n")
            if not stored:
                text = ""
            elif kind == "n":
                text = styles.get(cell.get("s", "0"), plain)(stored)
            elif kind == "s":
                text = strings[int(stored)]
            else:
                text = _other_text(kind, stored)
            if has_formula or (arrays and number <= arrays.get(column, 0)):
                if stored is None or (not stored and kind != "str"):
                    text = UNCALCULATED
                else:
                    is_blank = bool(_BLANK.fullmatch(text if kind == "s" else stored))
                    text = grid.result(text, is_blank, number, column)
            if text:
                if column == len(row) < MAX_SHEET_COLUMNS:
                    row.append(text)
                else:
                    grid.put(row, number, column, text)
        elif tag == "row":
            grid.add(row, number, is_hidden)
        elif tag == "rPh":
            is_phonetic = False

    package.stream(part, start, end, pieces.append, lambda: grid.has_enough)


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return attributes.get("hidden") in _YES or float(attributes.get(size, 1)) == 0


def _other_text(kind: str, stored: str) -> str:
    if kind == "b":
        return "TRUE" if stored.strip().lower() in _YES else "FALSE"
    if kind == "d":
        # A time without a date.
        return re.sub(r"^(1899-12-3[01])?T", "", stored)
    return as_error(stored) if kind == "e" else _unescape(stored)
