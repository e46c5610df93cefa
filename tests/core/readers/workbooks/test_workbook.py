import io
import random
import re
import struct
from datetime import date, datetime, time
from pathlib import Path

import pytest
import xlsxwriter
import xlwt

from bbcm_pipeline import InputError
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.core.readers import reader
from bbcm_pipeline.core.readers.workbooks.workbook import read_workbook
from tests.support.tables import WORKBOOKS, Formula, ods_of, repacked, staged, xlsx

# One synthetic workbook, as LibreOffice 7.4 saves it in each format.
SAVED = Path(__file__).parent / "saved"
HEADER = ["bsp", "bid_id", "area", "product", "start", "quantity_mw", "price_eur_mw_h"]
ROW = ["A", "a", "EE", "FCR", datetime(2026, 1, 15, 8), 10, 20]
REPEATED = b'row><table:table-row table:number-rows-repeated="3"'


@pytest.fixture
def read(tmp_path):
    def call(content, columns, name="bids.xlsx", **more):
        (tmp_path / name).write_bytes(content)
        return staged(tmp_path / name, columns, **more)

    return call


def written(fill, **options):
    """By a program that stores 0 for each formula's result, unless it is given one."""
    with xlsxwriter.Workbook(file := io.BytesIO(), options) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*HEADER, "link_id"])
        for row in (1, 2):
            sheet.write_row(row, 0, [*ROW[:4], "2026-01-15 08:00", *ROW[5:]])
        fill(book, sheet)
    return file.getvalue()


@pytest.mark.parametrize("format", WORKBOOKS)
def test_what_an_office_program_saves_reads_as_it_shows(format, monkeypatch):
    with pytest.raises(InputError, match=r"'Old' \(hidden\) both hold such a table"):
        staged(SAVED / f"bids.{format}", "bsp")
    # As if that sheet had been removed.
    monkeypatch.setattr(
        reader, "read_workbook", lambda *given: [s for s in read_workbook(*given) if not s.hidden]
    )
    columns = 'bsp, bid_id, hour(start), hour("end"), quantity_mw, price_eur_mw_h, min_quantity_mw'
    rows, warnings = staged(SAVED / f"bids.{format}", f"{columns}, link_id, unreadable")
    assert rows[:2] == [
        ("Põhja  OÜ", "007", 7, 8, 10, 20.5, 0, None, None),
        ("Põhja  OÜ", "b", 22, 23, 20, 5, 5, None, None),
    ]
    assert rows[2][-1].startswith("#DIV/0!: the cell holds a spreadsheet error")
    assert rows[3][-1].startswith("'400 zł' is not in EUR/MW/h")
    for said in ("column K is hidden", "row 4: hidden"):
        assert said in warnings


@pytest.mark.parametrize("format", WORKBOOKS)
@pytest.mark.parametrize("column", ["bid_id", "price_eur_mw_h", "withdrawn", "link_id", "currency"])
def test_a_formula_that_was_never_calculated_is_no_value_in_any_column(read, format, column):
    cells = dict(zip(HEADER, ROW, strict=True)) | {column: Formula()}
    content = WORKBOOKS[format]([list(cells), list(cells.values())])
    [(blamed, reason)], _ = read(content, "unreadable_column, unreadable", f"bids.{format}")
    assert (blamed, "no stored result" in reason) == (column, True)


def test_in_history_such_a_formula_is_no_gap(read):
    content = xlsx([["zone", "start", "price_eur_mwh"], ["EE", ROW[4], Formula()]])
    assert read(content, "unreadable_column", kind=kinds.PRICES)[0] == [("price_eur_mwh",)]


@pytest.mark.parametrize(
    ("fill", "unreadable"),
    [
        (lambda _, sheet: sheet.write_formula("G3", "=G2"), [False, True]),
        (lambda _, sheet: sheet.write_formula("H2", '="L"', None, ""), [True, False]),
        (lambda _, sheet: sheet.write_array_formula("G2:G3", "{=F2:F3}"), [True, True]),
        (lambda b, s: (b.set_calc_mode("manual"), s.write_formula("G2", "=F2")), [True, False]),
    ],
)
def test_a_dummy_result_is_none(read, fill, unreadable):
    assert read(written(fill), "unreadable IS NOT NULL")[0] == [(own,) for own in unreadable]


def test_a_stored_result_counts_with_a_warning_unless_the_workbook_was_calculated(read):
    def fill(_, sheet):
        sheet.write_formula("G2", "=F2*3", None, 30)
        sheet.write_formula("G3", "=F3*0")

    rows, warnings = read(content := written(fill), "price_eur_mw_h")
    assert rows == [(30,), (None,)]
    assert "row 2, column G: the workbook was saved without being calculated" in warnings
    saved = repacked(content, lambda name, own: (name, own.replace(b' fullCalcOnLoad="1"', b"")))
    assert read(saved, "price_eur_mw_h") == ([(30,), (0,)], "")


@pytest.mark.parametrize("format", WORKBOOKS)
def test_hidden_rows_count_and_are_named(read, format):
    content = WORKBOOKS[format]([HEADER, *[ROW] * 5], hidden=[2, 4, 5])
    rows, warnings = read(content, "row_number", f"bids.{format}")
    assert (len(rows), "rows 2, 4 to 5: hidden" in warnings) == (5, True)


@pytest.mark.parametrize("format", WORKBOOKS)
def test_a_date_cell_and_clock_cells_give_the_period(read, format):
    row = [*ROW[:4], time(23, 45), 10, 20, date(2026, 1, 15), time(0)]
    content = WORKBOOKS[format]([[*HEADER, "Kuupäev", "end"], row])
    found = read(content, 'start::VARCHAR, "end"::VARCHAR', f"bids.{format}")
    assert found == ([("2026-01-15 22:45:00", "2026-01-15 23:00:00")], "")


def test_a_serial_number_counts_from_its_workbooks_first_day(read):
    content = written(lambda _, sheet: sheet.write("E2", 46037.5 - 1462), date_1904=True)
    assert read(content, "start::VARCHAR")[0][0] == ("2026-01-15 11:00:00",)


def test_phonetic_text_changes_nothing(read):
    def change(name, content):
        guide = b'<t>A</t><rPh sb="0" eb="1"><t>ei</t></rPh>'
        return name, content.replace(b"<t>A</t>", guide)

    for options in ({}, {"constant_memory": True}):
        content = written(lambda *_: None, **options)
        assert read(repacked(content, change), "DISTINCT bsp")[0] == [("A",)]


def test_a_sheet_that_the_library_cannot_find_is_not_passed_over(read):
    content = written(lambda book, _: book.add_worksheet().write_row(0, 0, HEADER))
    renamed = repacked(content, lambda name, own: (name.replace("sheet2", "Sheet2"), own))
    with pytest.raises(InputError, match="not a readable workbook"):
        read(renamed, "bsp")


def test_a_wrong_extent_loses_no_row_and_a_far_empty_cell_costs_nothing(read):
    content = written(lambda book, sheet: sheet.write_blank("XFD99999", "", book.add_format()))
    short = repacked(content, lambda name, own: (name, own.replace(b"A1:XFD99999", b"A1:B2")))
    assert read(content, "row_number")[0] == read(short, "row_number")[0] == [(2,), (3,)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'ref="J1:K1"', b'ref="J1:XFD1048576"', "5,000,000 cells"),
        (b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet', "DTDs"),
    ],
)
def test_a_small_file_that_would_fill_the_memory_is_refused(read, old, new, message):
    content = written(lambda _, sheet: sheet.merge_range("J1:K1", ""))
    with pytest.raises(InputError, match=message):
        read(repacked(content, lambda name, own: (name, own.replace(old, new))), "bsp")


def test_a_format_is_told_by_its_bytes(read):
    text = "\t".join(HEADER) + "\n" + "\t".join(map(str, ROW)) + "\n"
    for content, name in ((xlsx([HEADER, ROW]), "bids.xls"), (text.encode(), "bids.xls")):
        assert read(content, "price_eur_mw_h", name) == ([(20,)], "")


def test_a_csv_file_that_was_opened_in_one_column_and_saved_is_split(read):
    content = xlsx([[",".join(HEADER)], [], [",".join(map(str, ROW))]])
    assert read(content, "row_number, price_eur_mw_h") == ([(3, 20)], "")


def test_a_second_sheet_with_a_slip_in_its_header_is_not_passed_over(read):
    def fill(book, _):
        other = book.add_worksheet("FRR")
        other.write_row(0, 0, [*HEADER[:-1], "hind"])
        other.write_row(1, 0, list("abcdefg"))

    with pytest.raises(InputError, match="'Sheet1' and 'FRR' both"):
        read(written(fill), "bsp")


def test_a_repeated_row_counts_each_time(read):
    content = repacked(
        WORKBOOKS["ods"]([HEADER, ROW, ROW]),
        lambda name, own: (name, own.replace(b"row><table:table-row", REPEATED, 1)),
    )
    assert read(content, "row_number", "bids.ods")[0] == [(2,), (3,), (4,), (5,)]


@pytest.mark.parametrize(
    ("rows", "columns", "message"),
    [(10**9, 1, "10,000,000 rows"), (1, 10**9, "beyond column 256"), (10**6, 200, "000 cells")],
)
def test_a_cell_that_stands_for_millions_is_refused(read, rows, columns, message):
    content = ods_of(
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell '
        f'table:number-columns-repeated="{columns}"><text:p>x</text:p></table:table-cell>'
        "</table:table-row>"
    )
    with pytest.raises(InputError, match=message):
        read(content, "bsp", "bids.ods")


@pytest.mark.parametrize("format", ["xls", "ods"])
def test_damage_gives_rows_or_a_message_that_names_the_file(read, format):
    dice, whole = random.Random(format), (SAVED / f"bids.{format}").read_bytes()

    def damaged(name, content):
        if name != "content.xml":
            return name, content
        value = dice.choice(list(re.finditer(rb'="([^"]*)"', content))[-250:])
        junk = dice.choice([b"", b"-1", b"x", b"1e400", b"nan"])
        return name, content[: value.start(1)] + junk + content[value.end(1) :]

    refused = 0
    for _ in range(30):
        at = dice.randrange(len(whole))
        changed = whole[:at] + dice.randbytes(4) + whole[at + 4 :]
        try:
            read(repacked(whole, damaged) if format == "ods" else changed, "bsp", f"bids.{format}")
        except InputError as error:
            refused += 1
            assert f"bids.{format}" in str(error)
    assert refused


def test_a_result_that_the_workbook_calls_unfinished_is_none(read):
    content = written(lambda _, sheet: sheet.write_formula("G2", "=F2*3", None, 30))
    stale = repacked(
        content, lambda name, own: (name, own.replace(b'fullCalcOnLoad="1"', b'calcCompleted="0"'))
    )
    assert read(stale, "price_eur_mw_h")[0] == [(None,), (20,)]


def test_a_table_that_goes_on_on_another_sheet_is_an_error(read):
    def fill(book, _):
        book.add_worksheet("More").write_row(0, 0, [*ROW[:4], "2026-01-15 08:15", *ROW[5:]])

    with pytest.raises(InputError, match="the sheet 'More' may hold input too"):
        read(written(fill), "bsp")


@pytest.mark.parametrize("number", [5, 44, 100])
@pytest.mark.parametrize(("currency", "price"), [("zł", None), ("€", 20)])
def test_a_currency_counts_under_any_number_that_an_xls_file_gives_its_format(
    read, number, currency, price
):
    code = f'_-* #,##0.00\\ "{currency}"_-'
    sheet = (book := xlwt.Workbook()).add_sheet("Bids")
    for column, cells in enumerate(zip(HEADER, [*ROW[:4], "2026-01-15 08:00", 10], strict=False)):
        for row, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.write(0, 6, HEADER[6])
    sheet.write(1, 6, 20, xlwt.easyxf(num_format_str=code))
    book.save(file := io.BytesIO())
    # xlwt numbers it 165: in its FORMAT record, and in the XF record of the cell's style.
    content, count = re.subn(
        rb"(\x1e\x04..|\xe0\x00\x14\x00..)\xa5\x00",
        lambda match: match[1] + struct.pack("<H", number),
        file.getvalue(),
        flags=re.DOTALL,
    )
    assert (count, read(content, "price_eur_mw_h", "bids.xls")[0]) == (2, [(price,)])
