"""DuckDB connections that behave alike on every machine, and text that stays text in SQL."""

import glob
from pathlib import Path

import duckdb

Connection = duckdb.DuckDBPyConnection


def connect(database: Path | None = None, *, read_only: bool = False) -> Connection:
    con = duckdb.connect(
        database or ":memory:",
        read_only=read_only,
        config={"autoinstall_known_extensions": False},
    )
    con.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
    return con


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def path_literal(path: Path, pattern: str = "") -> str:
    """A path to read from. DuckDB takes it as a glob, so only `pattern` may have wildcards."""
    return literal(Path(glob.escape(str(path.absolute()))) / pattern)
