"""Tables in each format, and what the readers make of them."""

import io
import zipfile
from dataclasses import dataclass
from datetime import date, datetime, time
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import xlwt

from bbcm_pipeline import Settings
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.core.readers.files import UserFile
from bbcm_pipeline.core.readers.reader import read_table
from bbcm_pipeline.core.readers.settings_file import conventions_of
from bbcm_pipeline.core.readers.staging import stage
from bbcm_pipeline.core.sql import empty_database


def staged(path, columns, kind=kinds.BIDS, **settings):
    """These columns of the file's rows, and its warnings as one text."""
    conventions = conventions_of(Settings(input=settings).input)
    with empty_database() as con:
        table = read_table(UserFile(path), kind, conventions)
        warnings = stage(con, kind, [(path.name, table)], conventions)
        return con.sql(f"SELECT {columns} FROM {kind.table}").fetchall(), "\n".join(warnings)


@dataclass(frozen=True)
class Formula:
    """As a program writes it that cannot calculate."""

    text: str = "1+1"


def xlsx(rows, hidden=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([f"={c.text}" if isinstance(c, Formula) else c for c in row])
    for number in hidden:
        book.active.row_dimensions[number].hidden = True
    book.save(file := io.BytesIO())
    return file.getvalue()


def xls(rows, hidden=()):
    formats = {datetime: "yyyy-mm-dd hh:mm", date: "dd.mm.yyyy", time: "hh:mm"}
    styles = {type: xlwt.easyxf(num_format_str=code) for type, code in formats.items()}
    sheet = (book := xlwt.Workbook()).add_sheet("Sheet")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            value = xlwt.Formula(cell.text) if isinstance(cell, Formula) else cell
            sheet.write(r, c, value, styles.get(type(cell), xlwt.Style.default_style))
    for number in hidden:
        sheet.row(number - 1).hidden = True
    book.save(file := io.BytesIO())
    return file.getvalue()


def _ods_cell(cell):
    if isinstance(cell, Formula):
        own = f'table:formula={quoteattr(cell.text)} office:value-type="float" office:value="0"'
    elif isinstance(cell, bool):
        own = f'office:value-type="boolean" office:boolean-value="{str(cell).lower()}"'
    elif isinstance(cell, int | float):
        own = f'office:value-type="float" office:value="{cell}"'
    elif isinstance(cell, date):
        own = f'office:value-type="date" office:date-value="{cell.isoformat()}"'
    elif isinstance(cell, time):
        own = f'office:value-type="time" office:time-value="{cell:PT%HH%MM%SS}"'
    else:
        text = f"<text:p>{escape(cell)}</text:p>" if cell else ""
        return f"<table:table-cell>{text}</table:table-cell>"
    return f"<table:table-cell {own}/>"


def ods_of(rows_xml):
    spaces = "".join(
        f' xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f"<office:document-content{spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Sheet">{rows_xml}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    type = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": type, "content.xml": content})


def ods(rows, hidden=()):
    hide = ' table:visibility="collapse"'
    return ods_of(
        "".join(
            f"<table:table-row{hide * (n in hidden)}>{''.join(map(_ods_cell, row))}"
            "</table:table-row>"
            for n, row in enumerate(rows, 1)
        )
    )


WORKBOOKS = {"xlsx": xlsx, "xls": xls, "ods": ods}


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def repacked(content, change):
    """`change` maps each part's name and bytes to new ones."""
    with zipfile.ZipFile(io.BytesIO(content)) as old:
        return zipped(dict(change(name, old.read(name)) for name in old.namelist()))
