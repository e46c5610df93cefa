"""What formats 1 and 2 have stored, as entries of today's.

Format 1 kept everything as snapshots, which are folders of tables. Format 2 kept those for what
has no versions, and all else in a file for each table and year, with a ledger for each year.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from bbcm_pipeline.core.sql import empty_database, identifier, path_literal
from bbcm_pipeline.core.warehouse.builds import UNDATED, by_day
from bbcm_pipeline.core.warehouse.entries import BUILD
from bbcm_pipeline.core.warehouse.layout import RESTORE, Damaged
from bbcm_pipeline.core.warehouse.new_entry import NewEntry
from bbcm_pipeline.core.warehouse.rows import Rows, Tables, conformed, from_parquet, queried, show
from bbcm_pipeline.core.warehouse.table import RESULT_ENTRY, RESULTS_LEDGER, Column, Kept, Table

_STATEMENTS = ("bsp_statements", "tso_statements")
# What format 1 had in a Baltic result, beside the transfers and the users' tables.
_RESULT_OF_1 = re.compile(
    "alpha_bins|alphas|auction_(settings|summary)|bid_(results|submissions)|(bsp|tso)_settlement|"
    "clearing_prices|congestion_income|czc_allocations|demand(_coverage)?|energy_(flows|forecast)|"
    "(in)?valid_bids|markups|ntc|publications|reference_days|reserve_flows|runs|run_warnings|"
    "supply_curves"
)
_RESULT_KEY = re.compile(r"(?P<day>.{10})_(?P<auction>FCR|FRR)|eac_(?P<eac>.+)|coopt_.+")


class OldFormat:
    def __init__(self, root: Path, manifest: Mapping[str, Any]) -> None:
        self._root, self._format = root, manifest["format_version"]
        # As they are listed today, once all entries have been read.
        self.tables = {table.key: table for table in map(_table, manifest["tables"])}
        # A row group has up to a month of entries.
        self._row_group = lru_cache(48)(_row_group)

    def entries(self) -> Iterator[NewEntry]:
        snapshots = _snapshots(self._root / ("results" if self._format == 1 else "snapshots"))
        yield from self._of_format_1(snapshots) if self._format == 1 else self._of_format_2()
        for key, folders in snapshots.items():
            if not _RESULT_KEY.fullmatch(key):
                kind = key.partition("_")[0].replace("published", "")
                own = self._tables_in(folders[-1]).items()
                tables = dict(_typed(self._declare(n, stored_with=kind), rows) for n, rows in own)
                yield from _by_day(re.sub(r"_\d{4}-[\d-]+$", "", key), tables)

    def _declare(self, name: str, **how: Any) -> Table:
        self.tables[name] = replace(self.tables[name], **how)
        return self.tables[name]

    def _tables_in(self, folder: Path) -> dict[str, Rows]:
        paths = (path for path in sorted(folder.glob("*.parquet")) if path.stem in self.tables)
        return {path.stem: _snapshot_rows(path) for path in paths}

    def _of_format_1(self, snapshots: Mapping[str, list[Path]]) -> Iterator[NewEntry]:
        """Statements were views, and transfers and users' tables were part of each result."""
        listed, days, number = dict(self.tables), defaultdict(list), 0
        for key in filter(None, map(_RESULT_KEY.fullmatch, snapshots)):
            for folder in snapshots[key[0]]:
                found, number = self._tables_in(folder), number + 1
                names = (name for name in found if not key["day"] or _RESULT_OF_1.fullmatch(name))
                own = (_typed(self._declare(n, kept=Kept.VERSIONS), found[n]) for n in names)
                yield NewEntry(*_result_of(key), dict(own))
            if key["day"]:
                days[key["day"]].append((number, folder))
        for day, results in days.items():
            parts = defaultdict(list)
            for number, folder in results:
                for name, rows in self._tables_in(folder).items():
                    result = pa.repeat(number, len(rows))
                    parts[name].append(rows.append_column(RESULT_ENTRY.name, result))
            found = {
                n: pa.concat_tables(own, promote_options="default") for n, own in parts.items()
            }
            for name in _STATEMENTS:
                table = self._declare(name, query=None, stored_with=RESULTS_LEDGER)
                yield NewEntry(day, BUILD, {table: _view_rows(listed, name, found)})
            for name in (name for name in found if not _RESULT_OF_1.fullmatch(name)):
                table = self._declare(
                    name, follows_result=name in ("transfers", "invalid_transfers")
                )
                yield NewEntry(day, BUILD, dict([_typed(table, found[name])]))

    def _of_format_2(self) -> Iterator[NewEntry]:
        ledgers, numbers = self._root / "ledger", dict[int, int]()
        years = {p.name[:4] for p in self._root.glob("tables/publications/[0-9]*.parquet")}
        paths = {ledgers / RESULTS_LEDGER / f"{year}.parquet" for year in years}
        paths.update(ledgers.glob("*/[!_.]*.parquet"))
        count = 0
        for path in sorted(paths, key=lambda path: (path.parent.name != RESULTS_LEDGER, path)):
            for first, *others in _strokes(path):
                tables: dict[Table, Rows] = {}
                for row in (first, *others):
                    for key, file in json.loads(row["_files"]).items():
                        tables |= self._stored(self.tables[key], file, row["_entry"], numbers)
                if next(iter(tables)).ledger == RESULTS_LEDGER:
                    numbers[first["_entry"]] = count = count + 1
                # A build's note names the results that it was made from.
                note = re.sub(r"\b\d{19}\b", lambda n: str(numbers.get(int(n[0]))), first["_note"])
                if result := _RESULT_KEY.fullmatch(first["_key"] if first["_version"] else ""):
                    yield NewEntry(*_result_of(result), tables)
                else:
                    yield NewEntry(first["_key"].partition(" ")[0], BUILD, tables, note)

    def _stored(
        self, table: Table, file: str, id: int, numbers: Mapping[int, int]
    ) -> dict[Table, Rows]:
        if not file:
            return {table: conformed(table, pa.table({}))}
        with _reading(path := self._root / "tables" / table.sql_name / file):
            footer = pq.read_metadata(path)
            groups = map(footer.row_group, range(footer.num_row_groups))
            ranges = (group.column(footer.num_columns - 1).statistics for group in groups)
            own = (self._row_group(path, n) for n, r in enumerate(ranges) if r.min <= id <= r.max)
            parts = [rows.filter(pc.field("_entry") == id).drop_columns("_entry") for rows in own]
        if not any(parts):
            raise Damaged(f"{path} lacks rows that its ledger names. {RESTORE}")
        rows = pa.concat_tables(parts)
        if table.follows_result:
            results = pa.array([numbers.get(id, 0) for id in rows[RESULT_ENTRY.name].to_pylist()])
            rows = rows.drop_columns(RESULT_ENTRY.name).append_column(RESULT_ENTRY.name, results)
        return dict([_typed(table, rows)])


def _table(known: dict[str, Any]) -> Table:
    is_statement = known.pop("with_results", False) and known["name"] in _STATEMENTS
    kept = known.get("kept", "latest").replace("latest", Kept.BUILT)
    stored_with = RESULTS_LEDGER if is_statement else ""
    return Table.from_json(known | {"kept": kept, "stored_with": stored_with})


def _result_of(key: re.Match[str]) -> tuple[str, str]:
    """Its partition, and its auction's schema."""
    return key["day"] or key["eac"] or key[0], (key["auction"] or key[0].partition("_")[0]).lower()


def _by_day(part: str, tables: Tables) -> Iterator[NewEntry]:
    daily = {table: by_day(rows) for table, rows in tables.items() if table.is_daily}
    for day in sorted(set[str]().union(*daily.values())):
        yield NewEntry(day, part, {t: own.get(day, tables[t][:0]) for t, own in daily.items()})
    yield from (NewEntry(UNDATED, part, {t: tables[t]}) for t in tables if t not in daily)


def _snapshots(folder: Path) -> dict[str, list[Path]]:
    """By key, the oldest first. A marker may be all that names the day's other result."""
    found = defaultdict(set)
    for marker in folder.glob("[!_]*/_result.parquet"):
        for row in _rows_in(marker).to_pylist():
            if (folder / row["_result_id"]).is_dir():
                found[row["_result_key"]].add(folder / row["_result_id"])
    return {key: sorted(found[key]) for key in sorted(found)}


def _strokes(ledger: Path) -> list[list[dict[str, Any]]]:
    """Its entries. The statements that were stored with a result join it."""
    strokes: list[list[dict[str, Any]]] = []
    for row in _rows_in(ledger).sort_by("_entry").to_pylist():
        day, _, name = row["_key"].partition(" ")
        last = strokes[-1][0] if strokes and name in _STATEMENTS else None
        if last and last["_version"] and last["_key"].startswith(day) and not row["_note"]:
            strokes[-1].append(row)
        else:
            strokes.append([row])
    return strokes


def _snapshot_rows(path: Path) -> Rows:
    file = f"read_parquet({path_literal(path)}, hive_partitioning = false)"
    with _reading(path), empty_database() as con:
        query = f"SELECT * EXCLUDE (_result_id) FROM {file}"
        return queried(con, _table_of(con.sql(query)), query)


def _typed(table: Table, rows: Rows) -> tuple[Table, Rows]:
    """With the columns that the rows have. The model may have changed since they were stored."""
    listed, columns = {column.name: column for column in table.columns}, []
    found = _table_with(rows.schema)
    differing = dict(found.types.items() - table.types.items())
    for n, own in enumerate(found.columns):
        wanted = listed.get(own.name, own)
        if own.name in listed and own.name in differing:
            wanted, values = _converted(rows.select([n]), own, wanted)
            rows = rows.set_column(n, own.name, values[0])
        columns.append(wanted)
    table = replace(table, columns=tuple(c for c in columns if c.name != RESULT_ENTRY.name))
    return table, conformed(table, rows)


def _converted(values: Rows, own: Column, wanted: Column) -> tuple[Column, Rows]:
    """To the listed type, which a file may be unable to say, unless that changes a value."""
    as_stored = wanted.stored_type if own.type == "VARCHAR" else wanted.type
    with suppress(duckdb.Error), empty_database() as con:
        typed = (found := con.from_arrow(values)).select(own.cast(as_stored, wanted.type))
        # Format 1 made a struct of a union. DuckDB casts that exactly, but not back.
        is_union = wanted.type.startswith("UNION(") and own.type.startswith("STRUCT(")
        back = found if is_union else typed.select(own.cast(as_stored, own.type))
        if back.to_arrow_table() == found.to_arrow_table():
            return wanted, typed.select(own.cast(wanted.stored_type)).to_arrow_table()
    return own, values


@cache
def _table_with(schema: Any) -> Table:
    with empty_database() as con:
        return _table_of(con.from_arrow(schema.empty_table()))


def _table_of(rows: duckdb.DuckDBPyRelation) -> Table:
    return Table("", "", tuple(Column(name, str(type), "") for name, type, *_ in rows.description))


def _view_rows(tables: Mapping[str, Table], name: str, stored: Mapping[str, Rows]) -> Rows:
    """The views stand after what they read."""
    needed, text = [], name
    for table in reversed([*tables.values()]):
        if table.name in text and (table.query or table.name in stored):
            needed.append(table)
            text += table.query or ""
    with empty_database() as con:
        for table in reversed(needed):
            if table.query:
                con.execute(f"CREATE TEMP VIEW {identifier(table.name)} AS {table.query}")
            else:
                show(con, table, conformed(table, stored[table.name]))
        return queried(con, tables[name], f"FROM {name} ORDER BY ALL")


def _rows_in(path: Path) -> Rows:
    with _reading(path):
        return from_parquet(path.read_bytes())


def _row_group(path: Path, n: int) -> Rows:
    with pq.ParquetFile(path) as file:
        return file.read_row_group(n, use_threads=False)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, duckdb.Error, OSError) as error:
        raise Damaged(f"{path} is lost or damaged ({error}). {RESTORE}") from None
