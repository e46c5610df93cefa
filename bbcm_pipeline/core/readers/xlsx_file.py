"""The sheets of an .xlsx workbook as rows, numbered as the spreadsheet shows them.

The parts are streamed here because the libraries fall short: python-calamine reads an error cell
as empty and allocates a sheet's whole extent, and openpyxl is several times slower.
"""

import posixpath
import re
import zipfile
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.readers.limits import MAX_SHEET_COLUMNS, MAX_UNPACKED_BYTES, MAX_XML_DEPTH
from bbcm_pipeline.core.readers.sheets import Sheet
from bbcm_pipeline.core.readers.xlsx_cells import Show, general, show_as, unescape
from bbcm_pipeline.core.readers.xml_file import (
    Element,
    LocalNames,
    create_parser,
    feed,
    read_xml,
    too_deep,
)

# Stands for a formula that was saved without its result.
UNCALCULATED = "#UNCALCULATED!"
_RANGE = re.compile(r"([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, ValueError, RuntimeError)


def read_xlsx(path: Path, name: str) -> list[Sheet]:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{name}: more than {MAX_UNPACKED_BYTES // 10**6:,} MB when unpacked. "
                    "Split it, or save the table as CSV."
                )
            return _Workbook(archive, name).sheets()
    except _DAMAGE:
        raise InputError(
            f"{name}: not a readable .xlsx workbook. It may be cut off, protected by a password, "
            "or of another format. Save it again as .xlsx or CSV."
        ) from None


@cache
def _column_index(letters: str) -> int:
    if not (letters.isascii() and letters.isupper() and len(letters) <= 3):
        raise ValueError(letters)
    return sum((ord(letter) - 64) * 26**i for i, letter in enumerate(reversed(letters))) - 1


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self.archive, self.name = archive, name

    def sheets(self) -> list[Sheet]:
        [book] = [part for _, kind, part in self._links("") if kind == "officeDocument"]
        links = self._links(book)
        by_kind = {kind: part for _, kind, part in links}
        worksheets = {link: part for link, kind, part in links if kind == "worksheet"}
        parts = self._children(book)
        from_1904 = any(part.attributes.get("date1904") in ("1", "true") for part in parts)
        strings = self._strings(by_kind["sharedStrings"]) if "sharedStrings" in by_kind else []
        styles = self._styles(by_kind["styles"], from_1904) if "styles" in by_kind else {}
        sheets = []
        for entry in (sheet.attributes for part in parts for sheet in part.all("sheet")):
            [link] = [value for key, value in entry.items() if key.endswith(":id")]
            if link in worksheets:
                rows, numbers = self._rows(worksheets.pop(link), strings, styles)
                hidden = entry.get("state", "visible") != "visible"
                sheets.append(Sheet(rows, numbers, entry["name"], hidden))
        return sheets

    def _children(self, part: str) -> list[Element]:
        with self.archive.open(part) as file:
            return list(read_xml(file, self.name))[1:]

    def _links(self, part: str) -> list[tuple[str, str, str]]:
        """The id, kind and part of each of this part's relationships."""
        folder, base = posixpath.split(part)
        links = [
            link.attributes for link in self._children(f"{folder}/_rels/{base}.rels".lstrip("/"))
        ]
        targets = {
            posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"): link
            for link in links
        }
        return [(link["Id"], link["Type"].rpartition("/")[2], to) for to, link in targets.items()]

    def _styles(self, part: str, from_1904: bool) -> dict[str | None, Show]:
        groups = {group.tag: group.children for group in self._children(part)}
        codes = {
            entry.attributes["numFmtId"]: entry.attributes.get("formatCode")
            for entry in groups.get("numFmts", ())
        }
        ids = [style.attributes.get("numFmtId", "0") for style in groups.get("cellXfs", ())]
        shows = {id: cache(show_as(int(id), codes.get(id), from_1904)) for id in set(ids)}
        return {str(n): shows[id] for n, id in enumerate(ids)}

    def _stream(
        self,
        part: str,
        start: Callable[[str, dict[str, str]], None],
        end: Callable[[str], None],
        pieces: list[str],
    ) -> None:
        parser = create_parser(self.name)
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = pieces.append
        with self.archive.open(part) as file:
            for _ in feed(parser, file, self.name):
                pass

    def _strings(self, part: str) -> list[str]:
        strings: list[str] = []
        runs: list[str] = []
        pieces: list[str] = []
        path: list[str] = []
        local = LocalNames()

        def start(tag: str, _: dict[str, str]) -> None:
            path.append(local[tag])
            pieces.clear()
            if len(path) > MAX_XML_DEPTH:
                raise too_deep(self.name, 0)

        def end(_: str) -> None:
            tag = path.pop()
            # A phonetic guide is no part of the text.
            if tag == "t" and "rPh" not in path:
                runs.extend(pieces)
            elif tag == "si":
                strings.append(unescape("".join(runs)))
                runs.clear()

        self._stream(part, start, end, pieces)
        return strings

    def _rows(
        self, part: str, strings: Sequence[str], styles: dict[str | None, Show]
    ) -> tuple[list[list[str]], list[int]]:
        rows: list[list[str]] = []
        numbers: list[int] = []
        merged: list[str] = []
        pieces: list[str] = []
        row: list[str] = []
        cell: dict[str, str] = {}
        local, plain = LocalNames(), cache(general)
        depth = number = column = 0
        stored, has_formula = "", False

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal depth, cell, stored, has_formula, column, number, row
            depth += 1
            tag = local[tag]
            if tag == "c":
                cell, stored, has_formula = attributes, "", False
                at = attributes.get("r")
                column = _column_index(at.rstrip("0123456789")) if at else column + 1
            elif tag == "row":
                number, row, column = int(attributes.get("r", number + 1)), [], -1
                if not 0 < number < 2**31:
                    raise ValueError(number)
            elif tag == "f":
                has_formula = True
            elif tag == "mergeCell":
                merged.append(attributes.get("ref", ""))
            if depth > MAX_XML_DEPTH:
                raise too_deep(self.name, 0)
            pieces.clear()

        def end(tag: str) -> None:
            nonlocal depth, stored
            depth -= 1
            tag = local[tag]
            if tag == "v" or tag == "t":
                stored += "".join(pieces)
            elif tag == "c":
                kind = cell.get("t", "n")
                if not stored:
                    text = UNCALCULATED if has_formula and kind != "str" else ""
                elif kind == "n":
                    text = styles.get(cell.get("s"), plain)(stored)
                elif kind == "s":
                    text = strings[int(stored)]
                else:
                    text = ("FALSE", "TRUE")[stored == "1"] if kind == "b" else unescape(stored)
                if text:
                    if column >= MAX_SHEET_COLUMNS:
                        raise self._too_wide(number)
                    if column == len(row):
                        row.append(text)
                    else:
                        _put(row, column, text)
            elif tag == "row" and "".join(row).strip():
                rows.append(row)
                numbers.append(number)

        self._stream(part, start, end, pieces)
        _fill_merged(rows, numbers, merged)
        return rows, numbers

    def _too_wide(self, number: int) -> InputError:
        return InputError(
            f"{place(self.name, number)}: a sheet has a value beyond column {MAX_SHEET_COLUMNS}. "
            "Remove it, or save the table as CSV."
        )


def _put(row: list[str], column: int, text: str) -> None:
    row += [""] * (column + 1 - len(row))
    row[column] = text


def _fill_merged(rows: list[list[str]], numbers: list[int], ranges: list[str]) -> None:
    """A cell that is merged downwards stores its value only in the top row."""
    filled_to: dict[int, int] = {}
    found = filter(None, map(_RANGE.fullmatch, ranges))
    for top, bottom, column in sorted((int(m[2]), int(m[3]), _column_index(m[1])) for m in found):
        first = bisect_left(numbers, top)
        has_value = numbers[first : first + 1] == [top] and column < len(rows[first])
        if has_value and top > filled_to.get(column, 0):
            filled_to[column] = bottom
            for row in rows[first + 1 : bisect_right(numbers, bottom)]:
                _put(row, column, rows[first][column])
