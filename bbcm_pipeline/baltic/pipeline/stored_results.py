"""Open the stored results, wherever and by whichever release they were stored."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.core.warehouse.warehouse import Warehouse


@contextmanager
def stored_results(data: DataDirectory, needed: Sequence[str] = ()) -> Iterator[Connection]:
    """With every table of this release, and the same results for all queries."""
    warehouse, tables = Warehouse(data.warehouse), []
    if warehouse.lists_older_tables(needed):
        from bbcm_pipeline.baltic.pipeline.steps import (
            build_pipeline,  # Slow to import, and needed once.
        )

        tables = build_pipeline(data).tables
    with warehouse.reader(tables) as con:
        con.execute("BEGIN")
        yield con
