"""What is refused for its size. docs/file-formats.md lists these."""

from bbcm_pipeline.core.errors import InputError

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_ROWS = 10_000_000
MAX_SHEET_COLUMNS = 256
MAX_XML_DEPTH = 32
# In one child of the root, such as a time series. Only that much is in memory at once.
MAX_XML_ELEMENTS = 2_000_000


def refuse_rows(name: str, count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"{name}: more than {MAX_ROWS:,} rows. Split the file.")
