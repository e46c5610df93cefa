"""What is refused for its size. docs/reference/file-formats.md lists these."""

from bbcm_pipeline.core.errors import InputError

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_WORKBOOK_BYTES = 400_000_000
MAX_ARCHIVE_FILES = 10_000
# In a subfolder that is not read, and must be looked into.
MAX_FOLDER_ENTRIES = 10_000
MAX_ROWS = 10_000_000
# As in a spreadsheet.
MAX_CELL_CHARACTERS = 32_767
# Of a cell in a column that is read.
MAX_VALUE_CHARACTERS = 2_000
# A column that is read may be this long on average, or else this long in all.
MAX_MEAN_CHARACTERS, MAX_COLUMN_CHARACTERS = 100, 10_000_000
# In a file that is split into days.
MAX_DAYS_OF_A_ROW, MAX_DAYS_OF_A_FILE = 400, 4_000
MAX_SHEET_COLUMNS = 256
# In a workbook, with the empty ones before each row's last. One cell can stand for millions.
MAX_CELLS = 5_000_000
MAX_XML_DEPTH = 32
# In one child of the root, such as a time series. Only that much is in memory at once.
MAX_XML_ELEMENTS = 2_000_000


def refuse_rows(name: str, count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"{name}: more than {MAX_ROWS:,} rows. Split the file.")


def refuse_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"{name}: larger than {MAX_FILE_BYTES // 10**6} MB. Split the file.")


def refuse_unpacked(name: str, size: int, most: int = MAX_UNPACKED_BYTES) -> None:
    if size > most:
        raise InputError(f"{name}: more than {most // 10**6:,} MB when unpacked. Split it.")


def refuse_cells(name: str, count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(
            f"{name}: more than {MAX_CELLS:,} cells. Split the file, or save it as CSV."
        )


def refuse_text(name: str, characters: int) -> None:
    """A format that stores a text once can hold far more than its size."""
    if characters > MAX_FILE_BYTES:
        raise InputError(
            f"{name}: more than {MAX_FILE_BYTES // 10**6} MB of text in its cells. Remove long "
            "texts, or split the file."
        )


def refuse_long_column(name: str, column: str, characters: int, rows: int) -> None:
    """Each row's text is copied into every table that follows from it."""
    if characters > max(MAX_COLUMN_CHARACTERS, MAX_MEAN_CHARACTERS * rows):
        raise InputError(
            f"{name}, column {column}: its {rows:,} cells have {characters // rows:,} characters "
            f"each on average. Shorten them to at most {MAX_MEAN_CHARACTERS}."
        )


def refuse_days(name: str, count: int) -> None:
    if count > MAX_DAYS_OF_A_FILE:
        raise InputError(
            f"{name}: it covers over {MAX_DAYS_OF_A_FILE:,} days. Check its years, or split it."
        )
