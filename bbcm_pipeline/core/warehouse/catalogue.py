"""`bbcm.duckdb`: a view for each table, over its files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import duckdb

from bbcm_pipeline.core.data_directory import ESTIMATED, DataDirectory
from bbcm_pipeline.core.sql import Connection, connect, identifier, literal, path_literal
from bbcm_pipeline.core.warehouse.table import Column, Kept, Table
from bbcm_pipeline.core.warehouse.views import Views
from bbcm_pipeline.core.whole_files import move_whole

_VERSION = Column("version", "INTEGER", "The result's version, from 1.")


def write_catalogue(
    path: Path, views: Views, tables: Sequence[Table], version: int
) -> dict[str, str]:
    """`tables` lists every view after what it reads. Returns why any view had to be left out."""
    if DataDirectory(views.layout.root.parent).is_estimate:
        tables = [replace(own, description=f"{own.description} {ESTIMATED}") for own in tables]
    stored, left_out = [], {}
    for table in (table for table in tables if table.query is None):
        if not (table.kept is Kept.VERSIONS and table.schema):
            stored.append((table, views.current_rows(table)))
        if table.kept is Kept.VERSIONS:
            every = replace(table, schema="versions", columns=(*table.columns, _VERSION))
            stored.append((every, views.every_version(table)))
    with connect() as con:
        _write_empty_files(con, views, path.with_name("empty.parquet"))
        # DuckDB 1.x clients cannot open the default format.
        con.execute(f"ATTACH {literal(path)} AS bbcm (STORAGE_VERSION 'v1.0.0'); USE bbcm; BEGIN")
        con.execute(f"CREATE MACRO bbcm_format_version() AS {version}")
        # The one place where the views have the warehouse's path.
        con.execute(f"CREATE MACRO bbcm_folder() AS {path_literal(views.layout.root)}")
        for table, query in stored:
            _create_view(con, table, query)
        con.execute("COMMIT")
        for table in (table for table in tables if table.query):
            try:
                _create_view(con, table, str(table.query))
            except duckdb.Error as error:
                if isinstance(error, duckdb.TransactionException | duckdb.FatalException):
                    raise
                left_out[table.key] = str(error)
        con.execute("CHECKPOINT")
    return left_out


def _write_empty_files(con: Connection, views: Views, draft: Path) -> None:
    for target, columns in views.empty_files.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        path = target if views.spare else draft
        con.execute(f"COPY (SELECT {columns} LIMIT 0) TO {literal(path)} (FORMAT parquet)")
        if not target.exists() or target.read_bytes() != path.read_bytes():
            move_whole(path, target)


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
