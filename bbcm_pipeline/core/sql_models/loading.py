"""SQL models: one SELECT per file, named after its table. A broken one harms no other."""

import difflib
import graphlib
import hashlib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import duckdb

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.fingerprints import digest
from bbcm_pipeline.core.readers.text import decode
from bbcm_pipeline.core.sql import Connection, empty_database, identifier
from bbcm_pipeline.core.sql_models.column_lineage import tables_named
from bbcm_pipeline.core.sql_models.model_text import ModelText, parse_model, refs_in
from bbcm_pipeline.core.warehouse.table import Column, Table

_NAME = re.compile(r"[a-z][a-z0-9_]*")
_MAX_BYTES = 1_000_000


@dataclass(frozen=True)
class SqlModel:
    path: Path
    text_hash: str
    # It has no columns if the model is broken.
    table: Table
    query: str = ""
    refs: tuple[str, ...] = ()
    problem: str | None = None
    warnings: tuple[str, ...] = ()


def load_models(
    files: Iterable[Path],
    sources: Sequence[Table],
    taken: Collection[str] = (),
    code_page: str | None = None,
) -> tuple[SqlModel, ...]:
    """Each after those that it refers to. No name may be that of a source, or be `taken`."""
    read = tuple(_read(path, code_page) for path in files)
    return _load(read, tuple(sources), frozenset({*taken, *(table.name for table in sources)}))


def _read(path: Path, code_page: str | None) -> SqlModel:
    """Its `query` is still the file's whole text."""
    model = SqlModel(path, digest(), Table(path.stem, "", ()))
    try:
        if path.stat().st_size > _MAX_BYTES:
            return _broken(model, f"larger than {_MAX_BYTES // 10**6} MB. Split the model.")
        content = path.read_bytes()
        model = replace(model, text_hash=hashlib.sha256(content).hexdigest())
        decoded = decode(content, path.name, code_page)
    except OSError as error:
        return _broken(model, f"{error.strerror}. Make the file readable.")
    except InputError as error:
        return _broken(model, str(error).removeprefix(path.name).lstrip(",: "))
    return replace(model, query=decoded.text.replace("\r\n", "\n"), warnings=decoded.warnings)


# Each day of a backfill loads the same models.
@lru_cache(8)
def _load(
    files: tuple[SqlModel, ...], sources: tuple[Table, ...], taken: frozenset[str]
) -> tuple[SqlModel, ...]:
    named, misnamed = _by_name(files, taken)
    tables = {table.name: table for table in sources}
    known = [*tables, *named]
    parsed = {name: _parse(file, known) for name, file in named.items()}
    models = {name: model for name, (model, _) in parsed.items()}
    done = []
    with empty_database() as con:
        for table in sources:
            con.execute(table.create)
        for name in _in_order(models):
            model, text = models[name], parsed[name][1]
            if text and not model.problem:
                model = _typed(con, model, text, tables)
            tables[name] = model.table
            done.append(model)
    return (*done, *misnamed)


def _by_name(
    files: Iterable[SqlModel], taken: frozenset[str]
) -> tuple[dict[str, SqlModel], list[SqlModel]]:
    named: dict[str, SqlModel] = {}
    misnamed = []
    for file in files:
        name = file.table.name
        if _NAME.fullmatch(name) and name not in taken and name not in named:
            named[name] = file
            continue
        plain = re.sub(r"[^a-z0-9]+", "_", name.lower())
        stand_in = replace(file.table, name=f"misnamed_{plain}_{digest(str(file.path))[:6]}")
        problem = (
            "a model needs a name that no other table has, of lower-case letters, digits and "
            "'_'. Rename the file."
        )
        misnamed.append(_broken(replace(file, table=stand_in, query=""), problem))
    return named, misnamed


def _broken(model: SqlModel, problem: str) -> SqlModel:
    problem = f"{model.path}: {problem}".encode(errors="replace").decode()
    table = replace(model.table, description=f"This model is broken. {problem}")
    return replace(model, table=table, problem=problem)


def _parse(file: SqlModel, known: list[str]) -> tuple[SqlModel, ModelText | None]:
    model, raw = replace(file, query=""), file.query
    if model.problem:
        return model, None
    try:
        text = parse_model(raw)
    except InputError as error:
        refs = tuple(ref for ref in refs_in(raw) if ref in known)
        return _broken(replace(model, refs=refs), str(error)), None
    # A table that is named without ref() is read all the same.
    refs = tuple(sorted({*text.refs, *tables_named(text.query)}.intersection(known)))
    model = replace(model, query=text.query, refs=refs)
    for ref in text.refs:
        if ref not in known:
            nearest = difflib.get_close_matches(ref, known, 1, 0)[0]
            return _broken(model, f"there is no table '{ref}'. The nearest is '{nearest}'."), None
    return model, text


def _in_order(models: dict[str, SqlModel]) -> list[str]:
    """Marks the models of a cycle as broken, and takes the cycle out of their references."""
    while True:
        try:
            order = graphlib.TopologicalSorter(
                {n: m.refs for n, m in models.items()}
            ).static_order()
            return [name for name in order if name in models]
        except graphlib.CycleError as error:
            cycle = error.args[1]
            problem = f"the models refer to each other: {' -> '.join(cycle)}. Break the cycle."
            for name in set(cycle):
                refs = tuple(ref for ref in models[name].refs if ref not in cycle)
                models[name] = _broken(replace(models[name], refs=refs), problem)


def _typed(
    con: Connection, model: SqlModel, text: ModelText, tables: Mapping[str, Table]
) -> SqlModel:
    name = model.table.name
    if broken := [ref for ref in model.refs if not tables[ref].columns]:
        return _broken(model, f"it refers to the broken model {broken[0]}. Correct that one.")
    try:
        if [s.type for s in con.extract_statements(text.query)] != [duckdb.StatementType.SELECT]:
            return _broken(model, "a model is one SELECT. Remove anything else.")
        con.sql(text.query).limit(0).create(identifier(name))
        described = con.sql(f"DESCRIBE {identifier(name)}").fetchall()
    except duckdb.Error as error:
        return _broken(model, str(error))
    comments = {c.name: c.comment for ref in model.refs for c in tables[ref].columns}
    comments |= text.column_comments
    fallback = f"Defined in {model.path.name}."
    columns = tuple(Column(n, type, comments.get(n, fallback)) for n, type, *_ in described)
    query = None if text.is_stored else text.query
    table = Table(name, text.description or fallback, columns, query)
    if text.is_stored and "delivery_day" not in table.column_names:
        return _broken(
            model,
            "a model that is materialized as a table is built and stored a day at a time. "
            "Select delivery_day, or make it a view.",
        )
    return replace(model, table=table)
