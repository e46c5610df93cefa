"""A workbook by what its bytes show, since programs save one format under another's name."""

import io
import zipfile

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers.files import ZIP_DAMAGE
from bbcm_pipeline.core.readers.sheets import Sheet
from bbcm_pipeline.core.readers.workbooks.grid import Book
from bbcm_pipeline.core.readers.workbooks.ods import read_ods
from bbcm_pipeline.core.readers.workbooks.package import Package
from bbcm_pipeline.core.readers.workbooks.xls import read_xls
from bbcm_pipeline.core.readers.workbooks.xlsx import read_xlsx

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(start: bytes) -> bool:
    return start.startswith((_ZIP, _COMPOUND))


def read_workbook(data: bytes, name: str, most_rows: int | None = None) -> list[Sheet]:
    book = Book(name, most_rows)
    try:
        if data.startswith(_COMPOUND):
            return read_xls(data, book)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            package = Package(archive, name)
            return (read_ods if "content.xml" in package else read_xlsx)(package, book)
    except (*ZIP_DAMAGE, LookupError, ValueError, OSError):
        raise InputError(
            f"{name}: not a readable workbook. It may be cut off, protected by a password, "
            "or of another format. Save it again as .xlsx or CSV."
        ) from None
