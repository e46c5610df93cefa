import duckdb
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bbcm_pipeline import InputError
from bbcm_pipeline.ingest import reader
from bbcm_pipeline.intake import kinds
from bbcm_pipeline.sql import connect

CLEAN = (
    "bsp,bid_id,area,product,start,quantity_mw,price_eur_mw_h\n"
    "Põhja,007,EE,FCR,2026-01-15T08:00+01:00,10,1.5\n"
    "Põhja,1E5,LV,aFRR_up,2026-01-15T08:15+01:00,20,0\n"
)
VALUES = [
    ("Põhja", "007", "EE", "FCR", "2026-01-15 07:00:00", 10, 1.5, None),
    ("Põhja", "1E5", "LV", "aFRR_up", "2026-01-15 07:15:00", 20, 0, None),
]
COLUMNS = "bsp, bid_id, area, product, start::VARCHAR, quantity_mw, price_eur_mw_h, unreadable"


def read(path, columns=COLUMNS):
    con = connect()
    reader.stage(con, kinds.BIDS, [(path.name, reader.read_file(path))])
    return con.sql(f"SELECT {columns} FROM bid_rows").fetchall()


@pytest.fixture
def csv_of(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "bids.csv").write_bytes(text.encode(encoding))
        return tmp_path / "bids.csv"

    return write


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN, "utf-8-sig"),
        (CLEAN, "utf-16"),
        (CLEAN.replace("\n", "\r\n"), "utf-8"),
        (CLEAN.replace("\n", "\r"), "utf-8"),
        (CLEAN.replace(",", ";"), "utf-8"),
        (CLEAN.replace(",", " , "), "utf-8"),
        (CLEAN.replace("\n", "\n\n,,,,,,\n"), "utf-8"),
        (CLEAN.replace("bid_id", "Bid ID").replace("aFRR_up", "AFRR_UP"), "utf-8"),
        (CLEAN.replace("+01:00", "").replace(",10,", ",10.0,"), "utf-8"),
    ],
)
def test_a_file_as_people_save_it_reads_like_the_clean_one(csv_of, text, encoding):
    assert read(csv_of(text, encoding)) == VALUES


def test_typed_parquet_reads_like_csv_from_any_path(tmp_path):
    folder = tmp_path / "it's [a] area=X *"
    folder.mkdir()
    duckdb.sql("""
        SELECT 'Põhja' AS bsp, * FROM (VALUES
            ('007', 'EE', 'FCR', TIMESTAMPTZ '2026-01-15 07:00Z', 10, 1.5::DOUBLE),
            ('1E5', 'LV', 'aFRR_up', TIMESTAMPTZ '2026-01-15 07:15Z', 20, 0)
        ) t(bid_id, area, product, start, quantity_mw, price_eur_mw_h)
    """).write_parquet(str(folder / "bids.parquet"))
    assert read(folder / "bids.parquet") == VALUES


def test_rows_are_numbered_as_an_editor_shows_them(csv_of):
    text = CLEAN.replace("\nPõhja,007", '\n\n"two\nlines",007')
    assert read(csv_of(text), "row_number") == [(3,), (5,)]


@pytest.mark.parametrize(
    ("old", "new", "column", "reason"),
    [
        (",10,", ",ten,", "quantity_mw", "'ten' is not a number"),
        (",10,", ",nan,", "quantity_mw", "not a number"),
        (",10,", ",1e999,", "quantity_mw", "too large"),
        (",10,", ',"1,000",', "quantity_mw", "not a number"),
        (",10,", ",,", "quantity_mw", "empty"),
        ("2026-01-15T08:00+01:00", "03/04/2026 08:00", "start", "ISO 8601"),
        ("2026-01-15T08:00+01:00", "2026-10-25T02:30", "start", "clock change"),
        ("2026-01-15T08:00+01:00", "2026-03-29T02:30", "start", "clock change"),
    ],
)
def test_a_bad_cell_keeps_its_row_and_names_its_column(csv_of, old, new, column, reason):
    bad, good = read(csv_of(CLEAN.replace(old, new)), "unreadable_column, unreadable")
    assert bad[0] == column
    assert reason in bad[1]
    assert good == (None, None)


@pytest.mark.parametrize(
    ("text", "encoding", "message"),
    [
        (CLEAN[:-6], "utf-8", "bids.csv, row 3: 5 cells"),
        (CLEAN.replace("1.5", "1,5"), "utf-8", "bids.csv, row 2: 8 cells"),
        (CLEAN.replace("007", '"007'), "utf-8", "bids.csv, row 2: .*quotes"),
        (
            CLEAN.replace("quantity_mw", "quantity"),
            "utf-8",
            "quantity_mw is missing. Rename 'quantity'",
        ),
        (CLEAN.replace("area", "bsp"), "utf-8", "bsp is there twice"),
        (CLEAN, "cp1257", "row 2: the text is not UTF-8"),
        ("", "utf-8", "empty"),
    ],
)
def test_a_broken_file_is_refused_with_place_and_remedy(csv_of, text, encoding, message):
    with pytest.raises(InputError, match=message):
        read(csv_of(text, encoding))


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "bids.csv").open("wb") as file:
        file.truncate(500_000_001)
    with pytest.raises(InputError, match="larger than 500 MB"):
        read(tmp_path / "bids.csv")


@given(st.integers(0, len(CLEAN)), st.binary(max_size=6), st.sampled_from(["csv", "parquet"]))
def test_damage_gives_rows_or_a_message_that_names_the_file(tmp_path, at, junk, suffix):
    path = tmp_path / f"bids.{suffix}"
    path.write_bytes(CLEAN.encode()[:at] + junk + CLEAN.encode()[at:])
    try:
        assert len(read(path)) >= 2
    except InputError as error:
        assert path.name in str(error)
