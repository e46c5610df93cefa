"""A query's rows as a file, of the kind that its suffix names."""

from itertools import chain, islice
from pathlib import Path

import duckdb

from bbcm_pipeline.core.charts.grids import Grid
from bbcm_pipeline.core.charts.spreadsheets import CSV_ENCODING, MOST_ROWS, as_xlsx, write_csv_rows
from bbcm_pipeline.core.clock import utc_now
from bbcm_pipeline.core.sql import literal
from bbcm_pipeline.core.whole_files import whole_file

QUERY_SUFFIXES = (".xlsx", ".csv", ".parquet")


def write_query(result: duckdb.DuckDBPyRelation, path: Path) -> None:
    rows = chain.from_iterable(iter(lambda: result.fetchmany(10_000), []))
    with whole_file(path) as draft:
        if path.suffix.lower() == ".parquet":
            result.query("_result", f"COPY _result TO {literal(draft)} (FORMAT parquet)")
        elif path.suffix.lower() == ".csv":
            with draft.open("w", encoding=CSV_ENCODING, newline="") as file:
                write_csv_rows(file, result.columns, rows)
        else:
            sheet = Grid("query", result.columns, [*islice(rows, MOST_ROWS + 1)])
            draft.write_bytes(as_xlsx([sheet], utc_now()))
