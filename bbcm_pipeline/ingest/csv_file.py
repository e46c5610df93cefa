"""CSV files as text. Rows are numbered as an editor does: by the line on which they start."""

import codecs
import csv
import io
from pathlib import Path

from bbcm_pipeline.errors import InputError, place
from bbcm_pipeline.ingest.schema import MAX_ROWS, TextTable


def decode(path: Path, name: str) -> str:
    data = path.read_bytes()
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{place(name, row)}: the text is not UTF-8. Save the file as UTF-8."
        ) from None
    if "\0" in text:
        raise InputError(f"{name}: this is not UTF-8 text. Save the file as UTF-8.")
    return text


def read_csv(path: Path, name: str) -> TextTable:
    text = decode(path, name)
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{name}: more than {MAX_ROWS:,} rows. Split the file.")
    first_line = text.lstrip()[:10_000].split("\n")[0]
    reader = csv.reader(
        io.StringIO(text, newline=""),
        delimiter=max(",;\t", key=first_line.count),
        skipinitialspace=True,
        strict=True,
    )
    rows: list[list[str]] = []
    numbers: list[int] = []
    line = 1
    try:
        for row in reader:
            if "".join(row).strip():
                if rows and len(row) != len(rows[0]):
                    raise InputError(
                        f"{place(name, line)}: {len(row)} cells, but the header in row "
                        f"{numbers[0]} has {len(rows[0])}. Start the file with its header, "
                        "complete the row, and quote any cell that holds the separator."
                    )
                rows.append(row)
                numbers.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{place(name, line)}: {error}. Check this row's quotes.") from None
    if not rows:
        raise InputError(f"{name}: the file is empty. Give it a header and rows, or remove it.")
    columns = [[row[i] for row in rows[1:]] for i in range(len(rows[0]))]
    return TextTable(rows[0], columns, numbers[1:])
