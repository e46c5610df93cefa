"""Refuse a zipped workbook that is too large, before a library builds all of it in memory."""

import zipfile

from openpyxl.worksheet.cell_range import CellRange

from bbcm_pipeline.core.readers.limits import (
    MAX_WORKBOOK_BYTES,
    MAX_XML_DEPTH,
    refuse_cells,
    refuse_unpacked,
)
from bbcm_pipeline.core.readers.xml_file import create_parser, feed, too_deep

# A cell with its value takes up to this many elements of XML.
_ELEMENTS_OF_A_CELL = 3


def refuse_too_large(archive: zipfile.ZipFile, name: str) -> None:
    refuse_unpacked(name, sum(part.file_size for part in archive.filelist), MAX_WORKBOOK_BYTES)
    depth = elements = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, elements
        depth, elements = depth + 1, elements + 1
        if depth > MAX_XML_DEPTH:
            raise too_deep(name, 0)
        # One element can stand for a range of cells, or for a run of spaces.
        if "ref" in attributes and tag.endswith(("mergeCell", "hyperlink", "comment")):
            size = CellRange(attributes["ref"]).size
            elements += _ELEMENTS_OF_A_CELL * size["rows"] * size["columns"]
        elif tag == "text:s":
            elements += abs(int(attributes.get("text:c", 0)))

    def end(_: str) -> None:
        nonlocal depth
        depth -= 1

    for part in archive.filelist:
        if part.file_size and part.filename.lower().endswith((".xml", ".rels")):
            parser = create_parser(name)
            parser.StartElementHandler, parser.EndElementHandler = start, end
            with archive.open(part) as file:
                for _ in feed(parser, file, name):
                    refuse_cells(name, elements // _ELEMENTS_OF_A_CELL)
