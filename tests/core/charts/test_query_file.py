import csv
from datetime import datetime
from decimal import Decimal

import openpyxl
import pandas as pd
import pytest

from bbcm_pipeline.core.charts.query_file import write_query
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.sql import empty_database

QUERY = """
    SELECT '=1+1' AS "=name", '007' AS id, 'Šiauliai' AS place, -12.50 AS eur, NULL AS nothing,
        TIMESTAMP '2026-01-15 08:00' AS start_utc, TIMESTAMP '2026-01-15 10:00' AS riga,
        1234567890123456789 AS long
"""


def written(path, query=QUERY):
    with empty_database() as con:
        write_query(con, query, path)
    return path


def test_a_workbook_has_numbers_and_times_and_its_text_stays_text(tmp_path):
    header, row = openpyxl.load_workbook(written(tmp_path / "q.XLSX").open("rb")).active.rows
    assert [cell.value for cell in row] == [
        *("=1+1", "007", "Šiauliai", -12.5, None),
        *(datetime(2026, 1, 15, 8), datetime(2026, 1, 15, 10), "1234567890123456789"),
    ]
    assert "f" not in {cell.data_type for cell in (*header, *row)}


def test_csv_holds_no_formula_and_calls_only_utc_times_utc(tmp_path):
    text = written(tmp_path / "q.csv").read_text("utf-8")
    header, row = csv.reader(text.splitlines())
    assert header[0] == "\ufeff'=name"
    assert row[:7] == [
        *("'=1+1", "007", "Šiauliai", "-12.50", ""),
        *("2026-01-15T08:00:00Z", "2026-01-15T10:00:00"),
    ]


def test_parquet_keeps_every_value_as_it_is(tmp_path):
    [row] = pd.read_parquet(written(tmp_path / "q.parquet")).to_dict("records")
    assert (row["=name"], row["eur"], row["long"]) == (
        "=1+1",
        Decimal("-12.50"),
        1234567890123456789,
    )


@pytest.mark.parametrize("query", ["FROM range(1048576)", "SELECT repeat('x', 32768)"])
def test_what_a_workbook_would_cut_off_is_refused_and_the_old_file_stays(tmp_path, query):
    (path := tmp_path / "q.xlsx").write_text("before")
    with pytest.raises(BbcmError, match="A workbook cannot hold"):
        written(path, query)
    assert [own.read_text() for own in tmp_path.iterdir()] == ["before"]


def test_text_that_looks_like_a_workbooks_own_xml_stays_text(tmp_path):
    text = "<r><t>x</t></r></is></c><c><f>1+1</f><is><r>&</r>"
    path = written(tmp_path / "q.xlsx", f"""SELECT '{text}' AS "{text}" """)
    assert list(openpyxl.load_workbook(path).active.values) == [(text,), (text,)]
