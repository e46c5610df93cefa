"""CSV files as rows. They are numbered as an editor does: by the line on which they start."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.readers.files import SAMPLE_BYTES
from bbcm_pipeline.core.readers.limits import refuse_rows
from bbcm_pipeline.core.readers.sheets import TITLE_ROWS, HeaderScore, Sheet, best_header
from bbcm_pipeline.core.readers.text import decode

_SEPARATORS = ",;\t|"
_HINT = re.compile(r'\s*"?sep=([,;\t|])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
# Spreadsheets keep the zeros of 007 if it is written as ="007".
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')


def read_csv(data: bytes, name: str, score: HeaderScore, code_page: str | None) -> Sheet:
    refuse_rows(name, max(data.count(b"\n"), data.count(b"\r")))
    decoded = decode(data, name, code_page)
    # Files that were joined keep their marks, and old tools end a file with Ctrl-Z.
    text = decoded.text.replace("\ufeff", "").removesuffix("\x1a")
    if hint := _HINT.match(text):
        separator, text = hint[1], text[: hint.start(1) - 4].rstrip('"') + text[hint.end() :]
    else:
        separator = _find_separator(text[:SAMPLE_BYTES], score)
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    rows: list[list[str]] = []
    numbers: list[int] = []
    # Most cells repeat, and one object for each text takes a fraction of the memory.
    shared: dict[str, str] = {}
    line = 1
    try:
        for row in reader:
            if "".join(row).strip():
                rows.append(list(map(shared.setdefault, row, row)))
                numbers.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{place(name, line)}: {error}. Check this row's quotes, and that the file is whole."
        ) from None
    if kept := {cell: m[1] for cell in shared if (m := _KEPT_AS_TEXT.fullmatch(cell))}:
        rows = [[kept.get(cell, cell) for cell in row] for row in rows]
    return Sheet(
        rows,
        numbers,
        separator=separator,
        warnings=decoded.warnings,
        open_ended=not text.rstrip(" ").endswith(("\n", "\r", '"', separator)),
    )


def split_cells(sheet: Sheet, name: str, score: HeaderScore) -> Sheet:
    """A spreadsheet that expects another separator opens a CSV file all in its first column."""
    if any(len(row) > 1 or "\n" in row[0] for row in sheet.rows):
        return sheet
    sample = as_lines(sheet.rows[: TITLE_ROWS + 1])
    if _score(sample, _find_separator(sample, score), score) < 1:
        return sheet
    split = read_csv(as_lines(sheet.rows).encode(), name, score, None)
    numbers = [sheet.row_numbers[line - 1] for line in split.row_numbers]
    return replace(sheet, rows=split.rows, row_numbers=numbers, separator=split.separator)


def as_lines(rows: Sequence[Sequence[str]]) -> str:
    return "".join(f"{row[0]}\n" for row in rows if len(row) == 1)


def first_rows(start: str) -> list[Sequence[str]]:
    """Of a file that begins with this text, split at each separator in turn."""
    return [row for mark in _SEPARATORS for row in _first_rows(start, mark) if len(row) > 1]


def _find_separator(sample: str, score: HeaderScore) -> str:
    scores: dict[str, float] = {}
    for mark in sorted(_SEPARATORS, key=sample.count, reverse=True):
        if scores.setdefault(mark, _score(sample, mark, score)) == 1:
            break
    return max(scores, key=scores.__getitem__)


def _score(sample: str, separator: str, score: HeaderScore) -> float:
    return best_header(list(_first_rows(sample, separator)), score)[0]


def _first_rows(sample: str, separator: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True)
    filled = (row for row in reader if "".join(row).strip(_SEPARATORS + " "))
    with suppress(csv.Error):
        yield from (row for _, row in zip(range(TITLE_ROWS + 2), filled, strict=False))
