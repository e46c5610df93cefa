"""Parquet files as text, so that they meet the same types as any other file. Rows count from 1."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers.files import UserFile
from bbcm_pipeline.core.readers.limits import refuse_rows
from bbcm_pipeline.core.readers.schema import TextTable
from bbcm_pipeline.core.sql import Connection, connect, path_literal


def read_parquet(file: UserFile) -> TextTable:
    with _opened(file) as con:
        [(count,)] = con.sql("SELECT count(*) FROM source").fetchall()
        refuse_rows(file.name, count)
        cells = con.sql("SELECT coalesce(COLUMNS(*)::VARCHAR, '') FROM source").fetchnumpy()
        header = con.sql("FROM source").columns
    columns = [column.tolist() for column in cells.values()]
    return TextTable(header, columns, range(1, count + 1), typed=True)


def parquet_header(file: UserFile) -> list[str]:
    with _opened(file) as con:
        return con.sql("FROM source").columns


@contextmanager
def _opened(file: UserFile) -> Iterator[Connection]:
    """As the view `source`."""
    with ExitStack() as stack:
        path, opened = file.path, stack.enter_context(file.open())
        if file.member:
            path = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "unpacked.parquet"
            path.write_bytes(opened.read())
        try:
            with connect() as con:
                source = f"read_parquet({path_literal(path)}, hive_partitioning = false)"
                yield con.execute(f"CREATE VIEW source AS FROM {source}")
        except (duckdb.Error, UnicodeError) as error:
            reason = str(error).splitlines()[0].replace(str(path), file.name)
            raise InputError(
                f"{file.name}: not a readable Parquet file ({reason}). Write it again."
            ) from None
