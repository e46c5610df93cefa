"""A workbook by what its bytes show, since programs save one format under another's name."""

import io
import warnings
import zipfile
from collections.abc import Callable

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers.sheets import Sheet
from bbcm_pipeline.core.readers.workbooks.grid import Book
from bbcm_pipeline.core.readers.workbooks.ods import read_ods
from bbcm_pipeline.core.readers.workbooks.size import refuse_too_large
from bbcm_pipeline.core.readers.workbooks.xls import read_xls
from bbcm_pipeline.core.readers.workbooks.xlsx import read_xlsx

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(start: bytes) -> bool:
    return start.startswith((_ZIP, _COMPOUND))


def read_workbook(data: bytes, name: str, most_rows: int | None = None) -> list[Sheet]:
    try:
        # openpyxl warns of each feature that it would drop on saving.
        with warnings.catch_warnings(action="ignore"):
            return _reader(data, name)(data, Book(name, most_rows))
    except (InputError, MemoryError):
        raise
    # No library has an exception of its own for all that it trips over.
    except Exception:
        raise InputError(
            f"{name}: not a readable workbook. It may be cut off, protected by a password, "
            "or of another format. Save it again as .xlsx or CSV."
        ) from None


def _reader(data: bytes, name: str) -> Callable[[bytes, Book], list[Sheet]]:
    if data.startswith(_COMPOUND):
        return read_xls
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        refuse_too_large(archive, name)
        return read_ods if "content.xml" in archive.namelist() else read_xlsx
