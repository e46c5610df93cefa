"""A model's columns may change. Its table then has files of several shapes, and shows them all."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from bbcm_pipeline.core.warehouse.entries import Entry
from bbcm_pipeline.core.warehouse.layout import Damaged
from bbcm_pipeline.core.warehouse.ledger import Ledger
from bbcm_pipeline.core.warehouse.table import Column, Kept, Table

_EXACT = re.compile(r"U?(?:TINY|SMALL|BIG|HUGE)INT|U?INTEGER|DECIMAL\(\d+,(\d+)\)")


def shapes_in_use(
    ledger: Ledger, listed: Mapping[str, Table], before: Iterable[Table]
) -> list[Table]:
    """Of each table that shows files of another shape than it is listed with, by its SQL name."""
    known, found = {(table.sql_name, table.shape): table for table in before}, list[Table]()
    for name in ledger.names():
        having: dict[str, dict[str, list[Entry]]] = defaultdict(lambda: defaultdict(list))
        for entry in ledger.entries(name):
            for table_name, shape in entry.shapes.items():
                having[table_name][shape].append(entry)
        for table_name, entries in having.items():
            table, stored = listed.get(table_name), {}
            if table and (table.query or table.ledger != name or {*entries} <= {table.shape, ""}):
                continue
            for shape in filter(None, entries):
                if own := known.get((table_name, shape)) or _definition(table_name, entries[shape]):
                    stored[shape] = own
            if (any_one := next(iter(stored.values()), None)) and any_one.kept is Kept.BUILT:
                shown = {entry.shapes[table_name] for entry in ledger.all_current(any_one)}
                stored = {shape: own for shape, own in stored.items() if shape in shown}
            if not table or {*stored} != {table.shape}:
                found += stored.values()
    return found


def _definition(table: str, entries: Sequence[Entry]) -> Table | None:
    for entry in entries:
        with suppress(Damaged):
            return entry.definition(table)
    return None


def as_shown(table: Table, stored: Sequence[Table]) -> tuple[Table, list[Table]]:
    """With every stored column, in a type that holds all its values, and the shapes that it reads.

    The model's own types count only once they are stored, so that an edit alone changes nothing.
    """
    types, columns = defaultdict(set), dict[str, Column]()
    for own in (table, *stored):
        for column in own.columns:
            columns.setdefault(column.name.lower(), column)
            if own is not table:
                types[column.name.lower()].add(own.types[column.name])
    shown = tuple(replace(c, type=_common(types[n] or {c.type})) for n, c in columns.items())
    view = replace(table, columns=shown)
    shapes = [*stored, table] if table.types.items() <= view.types.items() else stored
    return view, list({own.shape: own for own in shapes}.values())


def _common(types: set[str]) -> str:
    exact = [found for type in types if (found := _EXACT.fullmatch(type))]
    if len(types) == 1:
        return min(types)
    if len(exact) == len(types):
        return f"DECIMAL(38,{max(int(found[1] or 0) for found in exact)})"
    if len(exact) + len(types & {"FLOAT", "DOUBLE"}) == len(types):
        return "DOUBLE"
    return "TIMESTAMP" if types == {"DATE", "TIMESTAMP"} else "VARCHAR"
