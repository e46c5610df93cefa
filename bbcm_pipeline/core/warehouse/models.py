"""SQL models: one SELECT per file, named after its table, with `ref('table')` for lineage."""

import difflib
import graphlib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import duckdb

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.sql import Connection, connect, identifier
from bbcm_pipeline.core.warehouse.table import Column, Table

_NAME = re.compile(r"[a-z][a-z0-9_]*")
_REF = r"""ref\(\s*['"](\w+)['"]\s*\)"""
# Comments and strings match first, so that a ref() inside one stays text.
_TOKEN = re.compile(rf"--[^\n]*|/\*.*?\*/|'[^']*'|\{{\{{\s*{_REF}\s*\}}\}}|\b{_REF}", re.DOTALL)
_COLUMN = re.compile(r"column (\w+):\s*(.+)")
_REPLACEABLE = "questions"
_STORED = "materialized: table"


@dataclass(frozen=True)
class SqlModel:
    path: Path
    table: Table
    query: str
    refs: tuple[str, ...]

    def build(self, con: Connection) -> None:
        _create(con, self.path, self.query)


def load_models(
    files: Iterable[Path], sources: Sequence[Table], taken: Sequence[str]
) -> list[SqlModel]:
    """Read and type every model, each after those that it refers to. No name may be `taken`."""
    paths: dict[str, Path] = {}
    for path in files:
        # Users may have given a model the name of one of these before we did.
        is_taken = path.stem in paths and paths[path.stem].parent.name != _REPLACEABLE
        if not _NAME.fullmatch(path.stem) or path.stem in taken or is_taken:
            raise InputError(
                f"{path}: a model needs a name that no other table has, of lower-case letters, "
                "digits and '_'. Rename the file."
            )
        paths[path.stem] = path
    texts = {name: path.read_text("utf-8-sig", "replace") for name, path in paths.items()}
    known = [*(table.name for table in sources), *paths]
    refs = {name: _refs(paths[name], text, known) for name, text in texts.items()}
    try:
        order = [name for name in graphlib.TopologicalSorter(refs).static_order() if name in paths]
    except graphlib.CycleError as error:
        cycle = " -> ".join(error.args[1])
        raise InputError(f"The SQL models refer to each other: {cycle}. Break the cycle.") from None

    ordered = tuple((paths[name], texts[name], refs[name]) for name in order)
    return list(_typed(ordered, tuple(sources)))


# Each day of a backfill loads the same models.
@lru_cache(4)
def _typed(
    ordered: tuple[tuple[Path, str, tuple[str, ...]], ...], sources: tuple[Table, ...]
) -> tuple[SqlModel, ...]:
    tables, models = {table.name: table for table in sources}, []
    with connect() as con:
        for table in sources:
            con.execute(table.create)
        for path, text, refs in ordered:
            query = _TOKEN.sub(lambda m: identifier(m[1] or m[2]) if m.lastindex else m[0], text)
            _create(con, path, query)
            tables[path.stem] = _describe(con, path, query, [tables[ref] for ref in refs])
            models.append(SqlModel(path, tables[path.stem], query, refs))
    return tuple(models)


def _refs(path: Path, text: str, known: list[str]) -> tuple[str, ...]:
    refs = sorted({m[1] or m[2] for m in _TOKEN.finditer(text) if m.lastindex})
    for ref in refs:
        if ref not in known:
            nearest = difflib.get_close_matches(ref, known, 1, 0)[0]
            raise InputError(f"{path}: there is no table '{ref}'. The nearest is '{nearest}'.")
    return tuple(refs)


def _create(con: Connection, path: Path, query: str) -> None:
    try:
        if [s.type for s in con.extract_statements(query)] != [duckdb.StatementType.SELECT]:
            raise InputError(f"{path}: a model is one SELECT. Remove anything else.")
        con.execute(f"CREATE OR REPLACE TABLE {identifier(path.stem)} AS {query}")
    except duckdb.Error as error:
        raise InputError(f"{path}: {error}") from None


def _describe(con: Connection, path: Path, query: str, upstream: Sequence[Table]) -> Table:
    header = []
    for line in query.strip().splitlines():
        if not line.startswith("--"):
            break
        header.append(line.removeprefix("--").strip())
    comments = {c.name: c.comment for table in upstream for c in table.columns}
    comments |= {m[1]: m[2] for m in map(_COLUMN.fullmatch, header) if m}
    prose = [line for line in header if line and line != _STORED and not _COLUMN.fullmatch(line)]
    fallback = f"Defined in {path.name}."
    described = con.sql(f"DESCRIBE {identifier(path.stem)}").fetchall()
    return Table(
        path.stem,
        " ".join(prose) or fallback,
        tuple(Column(name, type, comments.get(name, fallback)) for name, type, *_ in described),
        None if _STORED in header else query,
    )
