"""Open the stored results, wherever and by whichever release they were stored."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.core.warehouse.ledger import Ledger
from bbcm_pipeline.core.warehouse.table import Table
from bbcm_pipeline.core.warehouse.warehouse import Warehouse


def declared_tables(data: DataDirectory) -> list[Table]:
    # Slow to import, and needed only after an upgrade or damage.
    from bbcm_pipeline.baltic.pipeline.steps import build_pipeline

    return build_pipeline(data).tables


@contextmanager
def stored_results(data: DataDirectory, ledger: Ledger | None = None) -> Iterator[Connection]:
    """With every table of this release, and the same results for all queries."""
    with Warehouse(data.warehouse).reader(partial(declared_tables, data), ledger) as con:
        yield con
