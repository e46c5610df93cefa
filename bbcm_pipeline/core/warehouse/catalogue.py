"""`bbcm.duckdb`: a view for each table, over its files."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import duckdb

from bbcm_pipeline.core.sql import Connection, connect, identifier, literal, path_literal
from bbcm_pipeline.core.warehouse.layout import EMPTY, MARKER, Layout
from bbcm_pipeline.core.warehouse.table import Column, Kept, Table
from bbcm_pipeline.core.whole_files import move_whole

_VERSION = Column("version", "INTEGER", "The result's version, from 1.")
_MARKER_COLUMNS = (
    "'' AS _result_key, '' AS _result_id, 0::DOUBLE AS _visible_from, NULL::INTEGER AS _version"
)
# now() is when the transaction began, so all its tables show the same results. A time far ahead
# comes from a wrong clock, and must hide nothing.
_IS_VISIBLE = "NOT coalesce(_visible_from - epoch(now()) BETWEEN 0 AND 300, false)"


def write_catalogue(
    layout: Layout, scratch: Path, tables: Sequence[Table], version: int
) -> dict[str, str]:
    """`tables` lists every view after what it reads. Returns why any view had to be left out."""
    path, left_out = scratch / layout.catalogue.name, {}
    with connect() as con:
        for target, columns in _empty_files(layout, tables):
            target.parent.mkdir(parents=True, exist_ok=True)
            copy(con, f"SELECT {columns} LIMIT 0", draft := scratch / "empty.parquet")
            if not target.exists() or target.read_bytes() != draft.read_bytes():
                move_whole(draft, target)
        # DuckDB 1.x clients cannot open the default format.
        con.execute(f"ATTACH {literal(path)} AS bbcm (STORAGE_VERSION 'v1.0.0'); USE bbcm; BEGIN")
        for table in (table for table in tables if table.query is None):
            _create_view(con, table, stored_rows(layout, table))
            if table.kept is Kept.VERSIONS:
                every = replace(table, schema="versions", columns=(*table.columns, _VERSION))
                _create_view(con, every, _every_version(layout, table))
        con.execute(f"CREATE MACRO bbcm_format_version() AS {version}; COMMIT")
        for table in (table for table in tables if table.query):
            try:
                _create_view(con, table, str(table.query))
            except duckdb.Error as error:
                if isinstance(error, duckdb.TransactionException | duckdb.FatalException):
                    raise
                left_out[table.name] = str(error)
        con.execute("CHECKPOINT")
    move_whole(path, layout.catalogue)
    return left_out


def copy(con: Connection, query: str, path: Path) -> None:
    con.execute(f"COPY ({query}) TO {literal(path)} (FORMAT parquet, COMPRESSION zstd)")


def _empty_files(layout: Layout, tables: Sequence[Table]) -> Iterator[tuple[Path, str]]:
    yield layout.results / EMPTY / MARKER, _MARKER_COLUMNS
    for table in (table for table in tables if table.query is None):
        columns = ", ".join(
            f"NULL::{c.stored_type} AS {identifier(c.name)}" for c in table.stored_columns
        )
        if table.is_in_results:
            yield layout.results / EMPTY / f"{table.name}.parquet", f"{columns}, '' AS _result_id"
        else:
            yield layout.folder_of(table) / f"{EMPTY}.parquet", columns


def files(folder: Path, pattern: str) -> str:
    pattern = path_literal(folder, pattern)
    return f"read_parquet({pattern}, union_by_name = true, hive_partitioning = false)"


def stored_rows(layout: Layout, table: Table, more: str = "") -> str:
    """The query for the current rows, with `more` in its select list."""
    if table.is_in_results:
        rows = files(layout.results, f"*/{table.name}.parquet")
    else:
        rows = files(layout.folder_of(table), "*.parquet")
        if not table.follows_result:
            return f"SELECT {table.casts} FROM {rows}"
    return f"""
        SELECT {table.casts}{more}
        FROM (
            SELECT max(_result_id) AS _result_id FROM {files(layout.results, f"*/{MARKER}")}
            WHERE {_IS_VISIBLE} GROUP BY _result_key
        )
        JOIN {rows} USING (_result_id)
    """


def _every_version(layout: Layout, table: Table) -> str:
    return f"""
        SELECT {table.casts}, _version AS version
        FROM (FROM {files(layout.results, f"*/{MARKER}")} WHERE {_IS_VISIBLE})
        JOIN {files(layout.results, f"*/{table.name}.parquet")} USING (_result_id)
    """


def _create_view(con: Connection, table: Table, query: str) -> None:
    name = identifier(table.name)
    if table.schema:
        con.execute(f"CREATE SCHEMA IF NOT EXISTS {identifier(table.schema)}")
        name = f"{identifier(table.schema)}.{name}"
    con.execute(f"CREATE VIEW {name} AS {query}")
    comments = [f"COMMENT ON VIEW {name} IS {literal(table.description)}"]
    comments += (
        f"COMMENT ON COLUMN {name}.{identifier(column.name)} IS {literal(column.comment)}"
        for column in table.columns
    )
    con.execute(";".join(comments))
