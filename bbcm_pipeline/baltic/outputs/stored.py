"""Open the stored results, wherever and by whichever release they were stored."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.core.warehouse.warehouse import Warehouse


@contextmanager
def stored_results(data: DataDirectory, needed: Sequence[str] = ()) -> Iterator[Connection]:
    """With every table of this release, and the same results for all queries."""
    warehouse = Warehouse(data.warehouse)
    if warehouse.lists_older_tables(needed):
        from bbcm_pipeline.baltic.steps import build_pipeline  # Slow to import, and needed once.

        warehouse.refresh(build_pipeline(data).tables)
    with warehouse.reader() as con:
        con.execute("BEGIN")
        yield con


@contextmanager
def stored_days(
    data: DataDirectory, first: date, last: date, tables: Sequence[str]
) -> Iterator[Connection]:
    """These tables, cut to these days and read once. At least one day must have a result."""
    with stored_results(data, tables) as con:
        for table in dict.fromkeys(["publications", *tables]):
            rows = f"FROM {table} WHERE delivery_day BETWEEN '{first}' AND '{last}'"
            con.execute(f"CREATE TEMP TABLE {table} AS {rows}")
        if not con.execute("FROM publications LIMIT 1").fetchall():
            days = str(first) if first == last else f"{first} --to {last}"
            raise BbcmError(f"There is no result for {days}. Run `bbcm run {days}` first.")
        yield con
