"""SQL models: one SELECT per file, named after its table. A broken one harms no other."""

import graphlib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import duckdb

from bbcm_pipeline.core.errors import InputError, nearest
from bbcm_pipeline.core.fingerprints import digest
from bbcm_pipeline.core.sql import Connection, empty_database, identifier
from bbcm_pipeline.core.sql_models.column_lineage import tables_named
from bbcm_pipeline.core.sql_models.files import SqlFile
from bbcm_pipeline.core.sql_models.model_text import ModelText, parse_model, refs_in
from bbcm_pipeline.core.warehouse.table import Column, Table

_NAME = re.compile(r"[a-z][a-z0-9_]*")
_PIVOT = (
    "a PIVOT whose columns come from the data has no fixed columns. List its values, as in "
    "ON area IN ('EE', 'LV', 'LT')."
)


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
    files: Iterable[SqlFile],
    sources: Sequence[Table],
    taken: Collection[str],
    descriptions: Mapping[str, Mapping[str, str]],
) -> tuple[SqlModel, ...]:
    """Those that are enabled, each after those that it refers to."""
    tables = {table.name: table for table in sources}
    named: dict[str, tuple[SqlModel, ModelText | None]] = {}
    done = []
    for file in files:
        (model, text), name = _parse(file), file.path.stem
        if text and not text.is_enabled:
            continue
        if _NAME.fullmatch(name) and not any(name in own for own in (taken, tables, named)):
            named[name] = model, text
        else:
            done.append(_misnamed(model))
    known = [*tables, *named]
    models = {name: _with_refs(model, text, known) for name, (model, text) in named.items()}
    with empty_database() as con:
        for name in {ref for model in models.values() for ref in model.refs if ref in tables}:
            con.execute(tables[name].create)
        for name in _in_order(models):
            model, text = models[name], named[name][1]
            if text and not model.problem:
                model = _typed(con, model, text, tables, descriptions.get(name, {}))
            tables[name] = model.table
            done.append(model)
    return tuple(done)


def _parse(file: SqlFile) -> tuple[SqlModel, ModelText | None]:
    table = Table(file.path.stem, "", ())
    model = SqlModel(file.path, file.text_hash, table, "", refs_in(file.text), None, file.warnings)
    try:
        if file.problem:
            raise InputError(file.problem)
        text = parse_model(file.text)
    except InputError as error:
        return _broken(model, str(error)), None
    warnings = *file.warnings, *(f"{file.path}: {warning}" for warning in text.warnings)
    return replace(model, query=text.query, warnings=warnings), text


def _misnamed(model: SqlModel) -> SqlModel:
    plain = re.sub(r"[^a-z0-9]+", "_", model.table.name.lower())
    stand_in = replace(model.table, name=f"misnamed_{plain}_{digest(str(model.path))[:6]}")
    problem = (
        "a model needs a name that no other table has, of lower-case letters, digits and '_'. "
        "Rename the file."
    )
    return _broken(replace(model, table=stand_in, query="", refs=()), problem)


def _broken(model: SqlModel, problem: str) -> SqlModel:
    problem = f"{model.path}: {problem}".encode(errors="replace").decode()
    table = replace(model.table, description=f"This model is broken. {problem}")
    return replace(model, table=table, problem=problem)


def refs_of(text: ModelText, known: Collection[str]) -> tuple[str, ...]:
    """A table that is named without ref() is read all the same."""
    return tuple(sorted({*text.refs, *tables_named(text.query)}.intersection(known)))


def _with_refs(model: SqlModel, text: ModelText | None, known: list[str]) -> SqlModel:
    if text is None:
        return replace(model, refs=tuple(ref for ref in model.refs if ref in known))
    model = replace(model, refs=refs_of(text, known))
    for ref in (ref for ref in text.refs if ref not in known):
        return _broken(model, f"there is no table '{ref}'. The nearest is '{nearest(ref, known)}'.")
    return model


def _in_order(models: dict[str, SqlModel]) -> list[str]:
    """Marks the models of a cycle as broken, and takes the cycle out of their references."""
    while True:
        graph = graphlib.TopologicalSorter({name: own.refs for name, own in models.items()})
        try:
            return [name for name in graph.static_order() if name in models]
        except graphlib.CycleError as error:
            cycle = error.args[1]
            problem = f"the models refer to each other: {' -> '.join(cycle)}. Break the cycle."
            for name in set(cycle):
                refs = tuple(ref for ref in models[name].refs if ref not in cycle)
                models[name] = _broken(replace(models[name], refs=refs), problem)


def _typed(
    con: Connection,
    model: SqlModel,
    text: ModelText,
    tables: Mapping[str, Table],
    described: Mapping[str, str],
) -> SqlModel:
    name = model.table.name
    if broken := [ref for ref in model.refs if not tables[ref].columns]:
        return _broken(model, f"it refers to the broken model {broken[0]}. Correct that one.")
    try:
        if [s.type for s in con.extract_statements(text.query)] != [duckdb.StatementType.SELECT]:
            # DuckDB makes two statements of such a PIVOT.
            is_pivot = ";" not in text.query and re.search(r"(?i)\bpivot", text.query)
            return _broken(model, _PIVOT if is_pivot else "a model is one SELECT. Remove the rest.")
        con.sql(text.query).limit(0).create(identifier(name))
        typed = con.sql(f"DESCRIBE {identifier(name)}").fetchall()
    except duckdb.Error as error:
        return _broken(model, str(error))
    comments = {c.name: c.comment for ref in model.refs for c in tables[ref].columns}
    comments |= {**text.column_comments, **described}
    fallback = f"Defined in {model.path.name}."
    columns = tuple(Column(n, type, comments.get(n, fallback)) for n, type, *_ in typed)
    query = None if text.is_stored else text.query
    table = Table(name, described.get("") or text.description or fallback, columns, query)
    if text.is_stored and "delivery_day" not in table.column_names:
        return _broken(
            model,
            "a model that is materialized as a table is built and stored a day at a time. "
            "Select delivery_day, or make it a view.",
        )
    return replace(model, table=table)
