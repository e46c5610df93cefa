"""A user's file of any table format, as text."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.csv_file import as_lines, first_rows, read_csv, split_cells
from bbcm_pipeline.core.readers.files import PACKED_SUFFIXES, SAMPLE_BYTES, TABLE_SUFFIXES, UserFile
from bbcm_pipeline.core.readers.header import share_known
from bbcm_pipeline.core.readers.parquet_file import parquet_header, read_parquet
from bbcm_pipeline.core.readers.schema import FileKind, TextTable
from bbcm_pipeline.core.readers.sheets import TITLE_ROWS, Located, holds_table, locate
from bbcm_pipeline.core.readers.text import peek
from bbcm_pipeline.core.readers.workbooks.workbook import is_workbook, read_workbook

# Other programs also give their text files the name of a workbook of the old format.
_ALWAYS_WORKBOOKS = (".xlsx", ".xlsm", ".ods")


class Layout(Protocol):
    """Someone else's columns for a kind of file."""

    def fits(self, header: Sequence[str]) -> bool: ...

    def convert(self, located: Located, given: Conventions) -> TextTable: ...


def kind_by_name(file: UserFile, kinds: Sequence[FileKind]) -> FileKind | None:
    """Also in a format that is not read: passing over such a file would lose its rows."""
    is_data = file.suffix != ".txt" and file.suffix in (*TABLE_SUFFIXES, *PACKED_SUFFIXES, ".xml")
    for name in () if file.is_aside else file.names:
        for kind in (kind for kind in kinds if name.startswith(kind.prefix)):
            may_hold_orders = kind.holds_orders and name == file.names[0] and not file.is_no_data
            if is_data or may_hold_orders or (file.suffix == ".txt" and _resembles(file, kind)):
                return kind
    return None


def _resembles(file: UserFile, kind: FileKind) -> bool:
    """Or else the text is a note."""
    try:
        return any(share_known(kind, row) >= 0.5 for row in possible_headers(file))
    except InputError:
        return True


def names_wanted(kinds: Sequence[FileKind]) -> str:
    return f"The names of tables there start with: {', '.join(kind.prefix for kind in kinds)}"


def read_table(
    file: UserFile,
    kind: FileKind,
    conventions: Conventions,
    layouts: Sequence[Layout] = (),
    beside: Sequence[FileKind] = (),
) -> TextTable:
    """It is an error if another sheet holds one of the kinds that may lie `beside` it."""
    [(_, table)] = read_tables(file, kind, conventions, layouts, beside, each_sheet=False)
    return table


def read_tables(
    file: UserFile,
    kind: FileKind,
    conventions: Conventions,
    layouts: Sequence[Layout] = (),
    beside: Sequence[FileKind] = (),
    each_sheet: bool = True,
) -> list[tuple[str, TextTable]]:
    """If several sheets show such a table, each with its title. Else the one, with none."""

    def other_score(row: Sequence[str]) -> float:
        return max((share_known(own, row) for own in beside), default=0)

    def score(row: Sequence[str]) -> float:
        return any(layout.fits(row) for layout in layouts) or share_known(kind, row)

    name = file.name
    if file.suffix not in TABLE_SUFFIXES:
        raise file.format_error()
    if file.suffix == ".parquet":
        return [("", read_parquet(file))]
    data = file.read()
    if is_workbook(data) or file.suffix in _ALWAYS_WORKBOOKS:
        sheets = [split_cells(sheet, name, score) for sheet in read_workbook(data, name)]
    else:
        sheets = [read_csv(data, name, score, conventions.code_page)]
    del data
    own = [s for s in sheets if each_sheet and not s.hidden and holds_table(s, score)]
    if len(own) < 2:
        return [("", _table(locate(name, sheets, score, other_score), kind, conventions, layouts))]
    rest = [sheet for sheet in sheets if sheet not in own]
    found = (locate(f"{name}, sheet '{s.title}'", [s, *rest], score, other_score) for s in own)
    return [(one.sheet.title, _table(one, kind, conventions, layouts)) for one in found]


def _table(
    located: Located, kind: FileKind, conventions: Conventions, layouts: Sequence[Layout]
) -> TextTable:
    fitting = [own for own in layouts if own.fits(located.header)]
    if fitting and share_known(kind, located.header) < 1:
        return fitting[0].convert(located, conventions)
    table = located.table()
    if located.sheet.open_ended and table.row_numbers:
        # A cut inside the last cell leaves a row that looks whole.
        doubt = (
            f"{place(located.name, table.row_numbers[-1])}: the file ends without a line end, so "
            f"it may be cut off. Check its last value, '{table.columns[-1][-1][:60]}'."
        )
        return replace(table, warnings=(*table.warnings, doubt))
    return table


def possible_headers(file: UserFile) -> list[Sequence[str]]:
    """The first rows of each sheet, for a file whose name does not tell its kind."""
    if file.suffix == ".parquet":
        return [parquet_header(file)]
    start = file.read(SAMPLE_BYTES)
    if file.suffix not in _ALWAYS_WORKBOOKS and not (
        file.suffix in TABLE_SUFFIXES and is_workbook(start)
    ):
        return first_rows(peek(start))
    headers: list[Sequence[str]] = []
    for sheet in read_workbook(file.read(), file.name, TITLE_ROWS + 1):
        headers += (rows := sheet.rows[: TITLE_ROWS + 1])
        headers += first_rows(as_lines(rows))
    return headers
