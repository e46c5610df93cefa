"""A table's rows in memory. They are Arrow tables, which nothing can change."""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields
from decimal import ROUND_HALF_UP, Decimal
from enum import EnumType
from functools import cache
from typing import Any, TypeAlias, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.sql import Connection, empty_database, identifier
from bbcm_pipeline.core.warehouse.table import Column, Table, name_in_files

Rows: TypeAlias = Any
Record = TypeVar("Record")

_TYPES = {
    "VARCHAR": pa.string(),
    "BOOLEAN": pa.bool_(),
    "INTEGER": pa.int32(),
    "BIGINT": pa.int64(),
    "DOUBLE": pa.float64(),
    "DOUBLE[]": pa.list_(pa.float64()),
    "DATE": pa.date32(),
    "TIMESTAMP": pa.timestamp("us"),
}
_DECIMAL = re.compile(r"DECIMAL\((\d+), ?(\d+)\)")
# It differs between two runs that give the same result.
_TIMING = "solve_seconds"
Tables: TypeAlias = Mapping[Table, Rows]
# Gives one result's rows of a table.
RowsOf: TypeAlias = Callable[[Table], Rows]


@cache
def _arrow_type(sql_type: str) -> Any:
    """None for a type that only a user's model has."""
    digits = _DECIMAL.fullmatch(sql_type)
    return pa.decimal128(int(digits[1]), int(digits[2])) if digits else _TYPES.get(sql_type)


def rows_of(
    table: Table, records: Sequence[Any], same: Mapping[str, object], **given: Sequence[Any]
) -> Rows:
    """A column is a list in `given`, the `same` in all rows, or the records' attribute."""

    def array(column: Column) -> Any:
        name, type = column.name, _arrow_type(column.type)
        if name in same and name not in given:
            return pa.repeat(_array([same[name]], type)[0], len(records))
        return _array(given[name] if name in given else [getattr(r, name) for r in records], type)

    return pa.table({column.name: array(column) for column in table.stored_columns})


def _array(values: Sequence[Any], type: Any) -> Any:
    if pa.types.is_decimal(type):
        # Through text, so that no decimal passes through a float.
        step = Decimal(1).scaleb(-type.scale)
        values = _each(values, lambda v: Decimal(str(v)).quantize(step, ROUND_HALF_UP))
    elif pa.types.is_string(type):
        # A file's name need not be Unicode.
        values = _each(values, lambda v: str(v).encode(errors="replace").decode())
    elif pa.types.is_floating(type):
        values = [None if value is None else float(value) for value in values]
    return pa.array(values, type)


def _each(values: Sequence[Any], convert: Callable[[Any], Any]) -> list[Any]:
    converted = {value: convert(value) for value in set(values) if value is not None}
    return list(map(converted.get, values))


def queried(con: Connection, table: Table, query: str) -> Rows:
    rows = con.sql(query).select(table.casts_for_storing).to_arrow_table()
    return conformed(table, rows)


def conformed(table: Table, rows: Rows) -> Rows:
    """With exactly the table's columns. One that an earlier release did not store is NULL."""

    def array(column: Column) -> Any:
        type = _arrow_type(column.type)
        if column.name not in names:
            return pa.nulls(len(rows), type)
        found = rows[column.name]
        return found if type is None or found.type == type else found.cast(type)

    names = set(rows.column_names)
    return pa.table({column.name: array(column) for column in table.stored_columns})


def rows_by_name(tables: Tables) -> RowsOf:
    """Drafts, read as a stored result is."""
    by_name = {table.name: rows for table, rows in tables.items()}
    return lambda table: conformed(table, by_name[table.name])


def show(con: Connection, table: Table, rows: Rows) -> None:
    """Let SQL read them under the table's name."""
    if all(_arrow_type(column.type) for column in table.columns):
        con.register(table.name, rows.select(table.column_names))
    else:
        con.register(untyped := f"_{table.name}", rows)
        view = f"SELECT {table.casts} FROM {identifier(untyped)}"
        con.execute(f"CREATE TEMP VIEW {identifier(table.name)} AS {view}")


@contextmanager
def database_of(tables: Tables) -> Iterator[Connection]:
    with empty_database() as con:
        for table, rows in tables.items():
            show(con, table, rows)
        yield con


def values(rows: Rows, *names: str) -> list[tuple[Any, ...]]:
    return list(zip(*(rows[name].to_pylist() for name in names), strict=True))


def data_version(rows: Rows) -> str:
    """A hash of the values. Parquet encodes equal values alike, which Arrow's memory need not."""
    sink = pa.BufferOutputStream()
    pq.write_table(
        _without(rows, _TIMING).combine_chunks(),
        sink,
        compression="none",
        write_statistics=False,
        store_schema=False,
    )
    return hashlib.sha256(sink.getvalue()).hexdigest()[:24]


def version_of(table: Table, rows: Rows) -> str:
    """A view is computed anew for each reader, and its rows may come in any order."""
    if table.query and len(rows) > 1:
        with empty_database() as con:
            con.register("_rows", rows)
            rows = con.sql("FROM _rows ORDER BY ALL").to_arrow_table()
    return data_version(rows)


def are_same(one: Rows, other: Rows, *ignored: str) -> bool:
    """In any order."""
    one, other = (_without(rows, _TIMING, *ignored) for rows in (one, other))
    order = [(name, "ascending") for name in one.column_names]
    return bool(one.equals(other) or one.sort_by(order).equals(other.sort_by(order)))


def concatenated(table: Table, parts: Iterable[Rows]) -> Rows:
    return pa.concat_tables([*parts] or [rows_of(table, [], {})])


def _without(rows: Rows, *names: str) -> Rows:
    return rows.select([name for name in rows.column_names if name not in names])


def as_parquet(rows: Rows, notes: Mapping[bytes, bytes] | None = None) -> bytes:
    # Times and row numbers rise in steps, and then take almost no space.
    rising = [f for f in rows.schema if f.name in ("start", "row_number")]
    rising = [f.name for f in rising if f.type in (_TYPES["TIMESTAMP"], _TYPES["INTEGER"])]
    with pq.ParquetWriter(
        sink := pa.BufferOutputStream(),
        rows.schema,
        compression="zstd",
        store_schema=False,
        store_decimal_as_integer=True,
        use_dictionary=[name for name in rows.column_names if name not in rising],
        column_encoding=dict.fromkeys(rising, "DELTA_BINARY_PACKED"),
    ) as writer:
        writer.write_table(rows.combine_chunks())
        writer.add_key_value_metadata(notes or {})
    return bytes(sink.getvalue())


def from_parquet(content: bytes) -> Rows:
    return pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)


def rows_in(table: Table, content: bytes) -> Rows:
    """Of a stored file, or of none."""
    rows = from_parquet(content) if content else pa.table({})
    names = {name_in_files(name): name for name in table.column_names}
    try:
        return conformed(table, rows.rename_columns([names.get(n, n) for n in rows.column_names]))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError) as error:
        raise BbcmError(
            f"{table.name} was stored with other types than its model has now: {error}. Change "
            "the model back, or run the day again."
        ) from None


def records_of(rows: Rows, record: type[Record], **columns: str) -> tuple[Record, ...]:
    """Each field is the column of its name, or the one that `columns` gives for it."""
    cells = []
    for field in fields(record):  # type: ignore[arg-type]
        if (name := columns.get(field.name, field.name)) not in rows.column_names:
            break
        found = rows[name].to_pylist()
        if field.type is float or isinstance(field.type, EnumType):
            found = _each(found, field.type)
        cells.append(found)
    return tuple(map(record, *cells))
