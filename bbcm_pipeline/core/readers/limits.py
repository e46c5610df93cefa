"""What is refused for its size. docs/file-formats.md lists these."""

from bbcm_pipeline.core.errors import InputError

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_ARCHIVE_FILES = 10_000
MAX_ROWS = 10_000_000
MAX_SHEET_COLUMNS = 256
# In a workbook, with the empty ones before each row's last. One cell can stand for millions.
MAX_CELLS = 50_000_000
MAX_XML_DEPTH = 32
# In one child of the root, such as a time series. Only that much is in memory at once.
MAX_XML_ELEMENTS = 2_000_000


def refuse_rows(name: str, count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"{name}: more than {MAX_ROWS:,} rows. Split the file.")


def refuse_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"{name}: larger than {MAX_FILE_BYTES // 10**6} MB. Split the file.")


def refuse_unpacked(name: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name}: more than {MAX_UNPACKED_BYTES // 10**6:,} MB when unpacked. Split it."
        )
