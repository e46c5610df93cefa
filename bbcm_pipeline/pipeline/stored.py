"""Open the stored results, wherever and by whichever release they were stored."""

from collections.abc import Iterator
from contextlib import contextmanager

from bbcm_pipeline.data_directory import DataDirectory
from bbcm_pipeline.sql import Connection
from bbcm_pipeline.warehouse.store import Warehouse


@contextmanager
def stored_results(data: DataDirectory) -> Iterator[Connection]:
    """With every table of this release, and the same results for all queries."""
    warehouse = Warehouse(data.warehouse)
    if warehouse.lists_older_tables():
        from bbcm_pipeline.pipeline.graph import build_graph  # Slow to import, and needed once.

        warehouse.prepare(build_graph(data).tables)
    with warehouse.reader() as con:
        con.execute("BEGIN")
        yield con
