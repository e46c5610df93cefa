"""DuckDB connections that behave alike on every machine, and text that stays text in SQL."""

import glob
import os
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import chain
from pathlib import Path

import duckdb

Connection = duckdb.DuckDBPyConnection
_SETTINGS = "SET TimeZone = 'UTC'; SET enable_progress_bar = false"


def connect(database: Path | None = None, *, read_only: bool = False) -> Connection:
    con = duckdb.connect(
        database or ":memory:",
        read_only=read_only,
        config={"autoinstall_known_extensions": False},
    )
    con.execute(_SETTINGS)
    return con


@contextmanager
def empty_database() -> Iterator[Connection]:
    """It takes a millisecond, where `connect` takes twenty."""
    shared, name = _shared(os.getpid()), f"d{uuid.uuid4().hex}"
    with shared.cursor() as con:
        con.execute(f"{_SETTINGS}; ATTACH ':memory:' AS {name}; USE {name}")
        try:
            yield con
        finally:
            with shared.cursor() as other:
                other.execute(f"DETACH {name}")


@cache
def _shared(_process: int) -> Connection:
    """A forked process has none of its parent's threads, so it gets its own."""
    return connect()


def streamed(con: Connection, query: str) -> tuple[list[str], Iterator[Sequence[object]]]:
    """The columns' names, and the rows as they come."""
    result = con.execute(query)
    rows = chain.from_iterable(iter(lambda: result.fetchmany(10_000), []))
    return [column[0] for column in result.description], rows


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def is_among(column: str, texts: Iterable[str]) -> str:
    """Unlike IN, it takes an empty list."""
    return f"list_contains([{', '.join(map(literal, texts))}]::VARCHAR[], {column})"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def path_literal(path: Path, pattern: str = "") -> str:
    """A path to read from. DuckDB takes it as a glob, so only `pattern` may have wildcards."""
    return literal(Path(glob.escape(str(path.absolute()))) / pattern)
