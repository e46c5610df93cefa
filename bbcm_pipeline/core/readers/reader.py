"""A user's file of any table format, as text."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.folder_turns import is_hidden
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.csv_file import read_csv
from bbcm_pipeline.core.readers.header import count_known
from bbcm_pipeline.core.readers.limits import MAX_FILE_BYTES
from bbcm_pipeline.core.readers.parquet_file import read_parquet
from bbcm_pipeline.core.readers.schema import FileKind, TextTable
from bbcm_pipeline.core.readers.sheets import Located, locate
from bbcm_pipeline.core.readers.xlsx_file import read_xlsx

_TEXT, _WORKBOOK = (".csv", ".tsv"), (".xlsx", ".xlsm")
# Passing over one of these would clear the day without its rows.
_REFUSED = (".xls", ".xlsb", ".ods", ".gz", ".zip")
TABLE_SUFFIXES = (*_TEXT, *_WORKBOOK, ".parquet", *_REFUSED)


class Layout(Protocol):
    """Someone else's columns for a kind of file."""

    def fits(self, header: Sequence[str]) -> bool: ...

    def convert(self, located: Located) -> TextTable: ...


def visible_entries(folder: Path, wanted: Callable[[str], object] = bool) -> list[Path]:
    """What is in a folder, but for hidden files and what office programs and Windows leave."""
    # By name first, since `raw/` may have thousands of days. And in one order on every system.
    names = filter(wanted, os.listdir(folder)) if folder.is_dir() else ()  # noqa: PTH208
    return [folder / name for name in sorted(names) if not is_hidden(name)]


def visible_files(*folders: Path, prefix: str = "") -> list[Path]:
    entries = (
        visible_entries(folder, lambda name: name.lower().startswith(prefix)) for folder in folders
    )
    return [path for own in entries for path in own if path.is_file()]


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(
                f"{path.name}: larger than {MAX_FILE_BYTES // 10**6} MB. Split the file."
            )
        yield
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"{path.name}: {reason}. Make the file readable.") from None


def read_table(
    path: Path, kind: FileKind, conventions: Conventions, layouts: Sequence[Layout] = ()
) -> TextTable:
    name, suffix = path.name, path.suffix.lower()
    if suffix in _REFUSED:
        raise InputError(f"{name}: {suffix} files are not read. Save or unpack it as CSV or .xlsx.")
    required = sum(field.required for field in kind.fields)

    def score(row: Sequence[str]) -> float:
        return any(layout.fits(row) for layout in layouts) or count_known(kind, row) / required

    with reading(path):
        if suffix in _TEXT:
            sheets = [read_csv(path.read_bytes(), name, score, conventions.code_page)]
        elif suffix in _WORKBOOK:
            sheets = read_xlsx(path, name)
        else:
            return read_parquet(path, name)
    located = locate(name, sheets, score)
    if count_known(kind, located.header) < required:
        for layout in layouts:
            if layout.fits(located.header):
                return layout.convert(located)
    table = located.table()
    if located.sheet.open_ended and table.row_numbers:
        # A cut inside the last cell leaves a row that looks whole.
        doubt = (
            f"{place(name, table.row_numbers[-1])}: the file ends without a line end, so it may "
            f"be cut off. Check its last value, '{table.columns[-1][-1][:60]}'."
        )
        return replace(table, warnings=(*table.warnings, doubt))
    return table
