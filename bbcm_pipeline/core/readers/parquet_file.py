"""Parquet files as text, so that they meet the same types as any other file. Rows count from 1."""

from pathlib import Path

import duckdb

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers.limits import refuse_rows
from bbcm_pipeline.core.readers.schema import TextTable
from bbcm_pipeline.core.sql import connect, path_literal


def read_parquet(path: Path, name: str) -> TextTable:
    source = f"read_parquet({path_literal(path)}, hive_partitioning = false)"
    try:
        with connect() as con:
            [(count,)] = con.sql(f"SELECT count(*) FROM {source}").fetchall()
            refuse_rows(name, count)
            cells = con.sql(f"SELECT coalesce(COLUMNS(*)::VARCHAR, '') FROM {source}").fetchnumpy()
            header = con.sql(f"FROM {source}").columns
    except (duckdb.Error, UnicodeError) as error:
        reason = str(error).splitlines()[0].replace(str(path), name)
        raise InputError(
            f"{name}: not a readable Parquet file ({reason}). Write it again."
        ) from None
    columns = [column.tolist() for column in cells.values()]
    return TextTable(header, columns, range(1, count + 1), typed=True)
