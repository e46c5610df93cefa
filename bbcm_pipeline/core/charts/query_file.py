"""A query's rows as a file, of the kind that its suffix names."""

from itertools import islice
from pathlib import Path

from bbcm_pipeline.core.charts.grids import Grid
from bbcm_pipeline.core.charts.spreadsheets import CSV_ENCODING, MOST_ROWS, as_xlsx, write_csv_rows
from bbcm_pipeline.core.clock import utc_now
from bbcm_pipeline.core.sql import Connection, streamed
from bbcm_pipeline.core.whole_files import whole_file

QUERY_SUFFIXES = (".xlsx", ".csv", ".parquet")


def write_query(con: Connection, query: str, path: Path) -> None:
    with whole_file(path) as draft:
        if path.suffix.lower() == ".parquet":
            con.sql(query).to_parquet(str(draft))
        elif path.suffix.lower() == ".csv":
            with draft.open("w", encoding=CSV_ENCODING, newline="") as file:
                write_csv_rows(file, *streamed(con, query))
        else:
            header, rows = streamed(con, query)
            sheet = Grid("query", header, [*islice(rows, MOST_ROWS + 1)])
            draft.write_bytes(as_xlsx([sheet], utc_now()))
