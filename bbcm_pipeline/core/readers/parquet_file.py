"""Parquet files as text, so that they meet the same types as any other file. Rows count from 1."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb
import pyarrow as pa

from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.readers import limits
from bbcm_pipeline.core.readers.files import UserFile
from bbcm_pipeline.core.readers.schema import TextTable
from bbcm_pipeline.core.sql import Connection, connect, path_literal

_TEXTS = "SELECT coalesce(COLUMNS(*)::VARCHAR, '') FROM source"
_ROWS_AT_ONCE = 2048
# Lists and binary cells are copied to be measured.
_MEMORY = "1GB"


def read_parquet(file: UserFile) -> TextTable:
    with _opened(file) as con:
        [(count,)] = con.sql("SELECT count(*) FROM source").fetchall()
        limits.refuse_rows(file.name, count)
        header = con.sql("FROM source").columns
        _refuse_long_texts(con, file.name, header)
        columns: list[list[str]] = [[] for _ in header]
        # Most cells repeat, and one object for each text takes a fraction of the memory.
        shared: dict[str, str] = {}
        for batch in con.sql(_TEXTS).to_arrow_reader(_ROWS_AT_ONCE):
            for column, cells in zip(columns, batch.columns, strict=True):
                texts = cells.to_pylist()
                column += map(shared.setdefault, texts, texts)
    return TextTable(header, columns, range(1, count + 1), typed=True)


def _refuse_long_texts(con: Connection, name: str, header: Sequence[str]) -> None:
    """A few kB can stand for a long text in every row, so they are measured before any is made."""
    [(unpacked, cells)] = con.sql(
        "SELECT sum(total_uncompressed_size), sum(num_values) FROM chunks"
    ).fetchall()
    limits.refuse_unpacked(name, unpacked or 0)
    limits.refuse_text(name, characters := cells or 0)
    lengths = con.sql("SELECT coalesce(strlen(COLUMNS(*)::VARCHAR), 0) FROM source")
    first_row = 1
    for batch in lengths.to_arrow_reader(_ROWS_AT_ONCE):
        for title, own in zip(header, (column.to_numpy() for column in batch.columns), strict=True):
            if own.max(initial=0) > limits.MAX_CELL_CHARACTERS:
                raise InputError(
                    f"{place(name, first_row + int(own.argmax()), title[:60])}: the cell has over "
                    f"{limits.MAX_CELL_CHARACTERS:,} characters. Shorten it, or remove the column."
                )
            limits.refuse_text(name, characters := characters + int(own.sum()))
        first_row += len(batch)


def parquet_header(file: UserFile) -> list[str]:
    with _opened(file) as con:
        return con.sql("FROM source").columns


@contextmanager
def _opened(file: UserFile) -> Iterator[Connection]:
    """As the view `source`, with the sizes of its parts in `chunks`."""
    with ExitStack() as stack:
        path, opened = file.path, stack.enter_context(file.open())
        if file.member:
            path = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "unpacked.parquet"
            path.write_bytes(opened.read())
        try:
            with connect() as con:
                con.execute(f"SET memory_limit = '{_MEMORY}'; SET temp_directory = ''")
                con.execute(f"CREATE VIEW chunks AS FROM parquet_metadata({path_literal(path)})")
                source = f"read_parquet({path_literal(path)}, hive_partitioning = false)"
                yield con.execute(f"CREATE VIEW source AS FROM {source}")
        except (duckdb.Error, UnicodeError, pa.ArrowException, OSError) as error:
            reason = str(error).splitlines()[0].replace(str(path), file.name)
            raise InputError(
                f"{file.name}: not a readable Parquet file ({reason}). Write it again."
            ) from None
