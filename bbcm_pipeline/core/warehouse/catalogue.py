"""`bbcm.duckdb`: views that show, for each key, the newest published result."""

from collections.abc import Iterable
from pathlib import Path

from bbcm_pipeline.core.sql import Connection, connect, identifier, literal, path_literal
from bbcm_pipeline.core.warehouse.table import Table

# Each result folder has this file beside its tables.
MARKER = "_result"


def write_catalogue(path: Path, results: Path, tables: Iterable[Table], version: int) -> None:
    """`tables` lists every view after the tables that it reads."""
    with connect() as con:
        # DuckDB 1.x clients cannot open the default format.
        con.execute(f"ATTACH {literal(path)} AS bbcm (STORAGE_VERSION 'v1.0.0'); USE bbcm")
        for table in tables:
            _create_view(con, table, table.query or _stored_rows(results, table))
        con.execute(f"CREATE MACRO bbcm_format_version() AS {version}; CHECKPOINT")


def _stored_rows(results: Path, table: Table) -> str:
    def files(name: str) -> str:
        pattern = path_literal(results, f"*/{name}.parquet")
        return f"read_parquet({pattern}, union_by_name = true, hive_partitioning = false)"

    # now() is when the transaction began, so all its tables show the same results. A time far
    # ahead comes from a wrong clock, and must hide nothing.
    return f"""
        SELECT {table.casts}
        FROM (
            SELECT max(_result_id) AS _result_id FROM {files(MARKER)}
            WHERE NOT coalesce(_visible_from - epoch(now()) BETWEEN 0 AND 300, false)
            GROUP BY _result_key
        )
        JOIN {files(table.name)} USING (_result_id)
    """


def _create_view(con: Connection, table: Table, query: str) -> None:
    name = identifier(table.name)
    con.execute(f"CREATE VIEW {name} AS {query}")
    con.execute(f"COMMENT ON VIEW {name} IS {literal(table.description)}")
    for column in table.columns:
        con.execute(
            f"COMMENT ON COLUMN {name}.{identifier(column.name)} IS {literal(column.comment)}"
        )
