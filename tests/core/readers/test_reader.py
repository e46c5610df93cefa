import csv
import io
import zipfile
from datetime import datetime, timedelta

import duckdb
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bbcm_pipeline import InputError, Settings
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.core.readers.files import UserFile
from bbcm_pipeline.core.readers.reader import read_table
from bbcm_pipeline.core.readers.settings_file import conventions_of
from bbcm_pipeline.core.readers.staging import stage
from bbcm_pipeline.core.sql import connect

HEADER = "bsp,bid_id,area,product,start,quantity_mw,price_eur_mw_h\n"
CLEAN = (
    f"{HEADER}Põhja,007,EE,FCR,2026-01-15T08:00+01:00,10,1.5\n"
    "Põhja,1E5,LV,aFRR_up,2026-01-15T08:15+01:00,2000,0\n"
)
SEMICOLONS = CLEAN.replace(",", ";").replace("1.5", "1,5")
VALUES = [
    ("Põhja", "007", "EE", "FCR", "2026-01-15 07:00:00", 10, 1.5, None),
    ("Põhja", "1E5", "LV", "aFRR_up", "2026-01-15 07:15:00", 2000, 0, None),
]
COLUMNS = "bsp, bid_id, area, product, start::VARCHAR, quantity_mw, price_eur_mw_h, unreadable"


def read(path, columns=COLUMNS, **settings):
    conventions = conventions_of(Settings(input=settings).input)
    with connect() as con:
        stage(
            con,
            kinds.BIDS,
            [(path.name, read_table(UserFile(path), kinds.BIDS, conventions))],
            conventions,
        )
        return con.sql(f"SELECT {columns} FROM bid_rows").fetchall()


@pytest.fixture
def csv_of(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "bids.csv").write_bytes(text.encode(encoding))
        return tmp_path / "bids.csv"

    return write


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def cells(text=CLEAN):
    return list(csv.reader(io.StringIO(text)))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1257", "cp1252"]
)
def test_every_encoding_reads_like_the_clean_file(csv_of, encoding):
    assert read(csv_of(CLEAN, encoding)) == VALUES


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Šiaulių Rīga ėā", "cp1257"),
        ("Žalia", "cp1257"),
        ("Cēsis", "cp1257"),
        ("Škoda Søren", "cp1252"),
    ],
)
def test_the_code_page_is_told_from_its_letters(csv_of, name, encoding):
    assert read(csv_of(CLEAN.replace("Põhja", name), encoding), "DISTINCT bsp") == [(name,)]


def test_a_baltic_letter_after_a_megabyte_of_plain_ones_is_read(csv_of):
    text = CLEAN.replace("Põhja", "A") + "\n" * 10**6 + CLEAN.replace("Põhja", "Rīga")
    assert ("Rīga",) in read(csv_of(text, "cp1257"), "DISTINCT bsp")


def test_files_of_two_encodings_that_were_joined_are_refused(csv_of):
    (path := csv_of(CLEAN)).write_bytes(CLEAN.encode() + CLEAN.encode("cp1257"))
    with pytest.raises(InputError, match=r"row 5: .* Save the whole file as UTF-8"):
        read(path)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("1.5", '"1,5"'),
        CLEAN.replace("\n", "\n\n,,,,,,\n"),
        CLEAN.replace("\n", ",note\n"),
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS.replace("2000", "2\u00a0000,0"),
        "Bids for Thursday, final\n\n" + SEMICOLONS.replace("2000", "2 000"),
        CLEAN.replace(HEADER, "BSP,Bid ID,Area,PRODUCT,Start,Quantity [MW],Price (EUR/MW/h)\n"),
        CLEAN.replace("aFRR_up", "afrr up")
        .replace("EE", "Estonia")
        .replace("LV", "10YLV-1001A00074"),
        CLEAN.replace("+01:00", "").replace(",10,", ",10.0,"),
        CLEAN.replace("+01:00", "").replace("2026-01-15T", "15.01.2026 "),
        CLEAN.replace("+01:00", "").replace("2026-01-15T", "1/15/2026 "),
        CLEAN.replace("+01:00", "").replace("T08", " 07").replace("start", "start (UTC)"),
    ],
)
def test_a_file_as_people_save_it_reads_like_the_clean_one(csv_of, text):
    assert read(csv_of(text)) == VALUES


def test_a_setting_names_the_zone_of_times_without_an_offset(csv_of):
    local = CLEAN.replace("08:00+01:00", "09:00")
    assert read(csv_of(local), time_zone="Europe/Tallinn") == VALUES


def test_a_workbook_reads_from_any_sheet_with_dates_a_hair_early(tmp_path):
    header, first, second = cells()
    first[4:] = datetime(2026, 1, 15, 8), 10, 1.5
    second[4:] = datetime(2026, 1, 15, 8, 15) - timedelta(milliseconds=4), 2000.0, 0
    path = workbook(tmp_path / "bids.xlsx", offers=[["Title"], [], header, first, [], second])
    assert read(path) == VALUES
    assert read(path, "row_number") == [(4,), (6,)]


def test_two_sheets_with_such_a_table_are_ambiguous(tmp_path):
    with pytest.raises(InputError, match="'old' and 'new' both"):
        read(workbook(tmp_path / "bids.xlsx", old=cells(), new=cells()))


def test_a_formula_without_a_result_is_no_empty_cell(tmp_path):
    rows = cells(CLEAN.replace(",10,", ",=5+5,"))
    assert "no stored result" in read(workbook(tmp_path / "bids.xlsx", a=rows))[0][-1]


def test_typed_parquet_reads_like_csv_from_any_path(tmp_path):
    folder = tmp_path / "it's [a] area=X *"
    folder.mkdir()
    duckdb.sql("""
        SELECT 'Põhja' AS bsp, * FROM (VALUES
            ('007', 'EE', 'FCR', TIMESTAMPTZ '2026-01-15 07:00Z', 10, 1.5::DOUBLE),
            ('1E5', 'LV', 'aFRR_up', TIMESTAMPTZ '2026-01-15 07:15Z', 2000, 0)
        ) t(bid_id, area, product, start, quantity_mw, price_eur_mw_h)
    """).write_parquet(str(folder / "bids.parquet"))
    assert read(folder / "bids.parquet") == VALUES


def test_rows_are_numbered_as_an_editor_shows_them(csv_of):
    text = CLEAN.replace("\nPõhja,007", '\n\n"two\nlines",007')
    assert read(csv_of(text), "row_number") == [(3,), (5,)]


def test_the_order_of_rows_settles_the_repeated_hour(csv_of):
    rows = "".join(f"A,b,EE,FCR,26.10.2025 0{hour}:00,1,1\n" for hour in (1, 2, 2, 3))
    assert read(csv_of(HEADER + rows), "hour(start)") == [(23,), (0,), (1,), (2,)]


@pytest.mark.parametrize(
    ("old", "new", "column", "reason"),
    [
        (",10,", ",ten,", "quantity_mw", "'ten' is not a number"),
        (",10,", ",nan,", "quantity_mw", "not a number"),
        (",10,", ",1e999,", "quantity_mw", "too large"),
        (",10,", ',"1,000",', "quantity_mw", "thousands separator"),
        (",10,", ",,", "quantity_mw", "empty"),
        ("2026-01-15T08:00+01:00", "03/04/2026 08:00", "start", "order of day and month"),
        ("2026-01-15T08:00+01:00", "2026-10-25T02:30", "start", "repeats this hour"),
        ("2026-01-15T08:00+01:00", "2026-03-29T02:30", "start", "skips this hour"),
    ],
)
def test_a_bad_cell_keeps_its_row_and_names_its_column(csv_of, old, new, column, reason):
    bad, good = read(csv_of(CLEAN.replace(old, new)), "unreadable_column, unreadable")
    assert bad[0] == column
    assert reason in bad[1]
    assert good == (None, None)


def test_a_bad_value_far_down_is_found(csv_of):
    row = "A,b,EE,FCR,2026-01-15 08:00,{},1\n"
    rows = read(csv_of(HEADER + row.format(1) * 30_000 + row.format("x")), "row_number, unreadable")
    assert [number for number, fault in rows if fault] == [30_002]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN[:-8], "bids.csv, row 3: 5 cells.*cut off"),
        (CLEAN.replace("1.5", "1,5"), "bids.csv, row 2: 8 cells"),
        (CLEAN.replace("007", '"007'), "bids.csv, row 2: .*quotes"),
        (CLEAN.replace("quantity_mw", "quantiy_mw"), "quantity_mw is missing. Rename 'quantiy_mw'"),
        (CLEAN.replace("quantity_mw", "quantity [kW]"), "is not in MW"),
        (CLEAN.replace("area", "bsp"), "bsp is there twice"),
        ("", "empty"),
    ],
)
def test_a_broken_file_is_refused_with_place_and_remedy(csv_of, text, message):
    with pytest.raises(InputError, match=message):
        read(csv_of(text))


def test_a_file_past_a_limit_is_refused_unread(tmp_path, csv_of):
    with pytest.raises(InputError, match="more than 10,000,000 rows"):
        read(csv_of(HEADER + "\n" * 10_000_001))
    with (tmp_path / "bids.csv").open("wb") as file:
        file.truncate(500_000_001)
    with pytest.raises(InputError, match="larger than 500 MB"):
        read(tmp_path / "bids.csv")


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path):
    path = workbook(tmp_path / "bids.xlsx", a=cells())
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/padding.xml", "")
        archive.filelist[-1].file_size = 1_000_000_001
    with pytest.raises(InputError, match="unpack"):
        read(path)


@given(st.data(), st.binary(max_size=6), st.sampled_from(["csv", "parquet", "xlsx", "sheet"]))
def test_damage_gives_rows_or_a_message_that_names_the_file(tmp_path, data, junk, target):
    def damaged(content):
        # A workbook holds the time, so its length varies.
        at = data.draw(st.integers(0, 10_000)) * len(content) // 10_000
        return content[:at] + junk + content[at + data.draw(st.sampled_from([0, 1, 5, 10**6])) :]

    path = tmp_path / f"bids.{target.replace('sheet', 'xlsx')}"
    if target == "csv":
        path.write_text(CLEAN, "utf-8")
    elif target == "parquet":
        duckdb.sql("SELECT 'A' AS bsp").write_parquet(str(path))
    else:
        workbook(path, a=cells())
    if target == "sheet":
        with (
            zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old,
            zipfile.ZipFile(path, "w") as new,
        ):
            victim = data.draw(st.sampled_from([n for n in old.namelist() if n.startswith("xl/")]))
            for name in old.namelist():
                new.writestr(name, damaged(old.read(name)) if name == victim else old.read(name))
    else:
        path.write_bytes(damaged(path.read_bytes()))
    try:
        assert all(None not in row[:7] or row[7] for row in read(path))
    except InputError as error:
        assert path.name in str(error)


@pytest.mark.parametrize(
    ("rows", "length", "said"),
    [
        (20_000, 40_000, "row 1, column note: the cell has over 32,767"),
        (100_000, 6_000, "more than 500 MB of text"),
    ],
)
def test_a_small_parquet_file_with_a_long_text_in_every_row_is_refused(
    tmp_path, rows, length, said
):
    notes = pa.DictionaryArray.from_arrays(pa.repeat(0, rows), ["x" * length])
    pq.write_table(pa.table({"note": notes}), path := tmp_path / "bids.parquet", store_schema=False)
    assert path.stat().st_size < 30_000
    with pytest.raises(InputError, match=said):
        read(path)


def test_a_long_name_in_every_row_is_refused_and_one_in_a_few_rows_is_read(tmp_path):
    def write(rows):
        cells = dict(zip(HEADER.strip().split(","), CLEAN.split()[1].split(","), strict=True))
        columns = {name: [cell] * rows for name, cell in (cells | {"bsp": "x" * 1900}).items()}
        pq.write_table(pa.table(columns), tmp_path / "bids.parquet")
        return tmp_path / "bids.parquet"

    assert read(write(10), "length(bsp)") == [(1900,)] * 10
    with pytest.raises(InputError, match="column bsp: its 6,000 cells have 1,900 characters each"):
        read(write(6000))
