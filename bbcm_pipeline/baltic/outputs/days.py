"""Some days' tables, read once: the current ones, or those of an earlier version."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from datetime import date

from bbcm_pipeline.baltic.market.calendar import name_days
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.pipeline.stored_results import stored_results
from bbcm_pipeline.baltic.settlement.amounts import statements
from bbcm_pipeline.baltic.settlement.day_versions import DayVersions, no_result
from bbcm_pipeline.baltic.tables.versions import BSP_STATEMENTS, TSO_STATEMENTS
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.core.steps.sql_tests import require_passing
from bbcm_pipeline.core.warehouse.rows import Rows
from bbcm_pipeline.core.warehouse.table import Column, Table
from bbcm_pipeline.core.warehouse.warehouse import Warehouse


@dataclass(frozen=True)
class StoredDays:
    # It has the tables under their usual names, with these days alone.
    con: Connection
    # Of each day that has a result, up to those that `con` shows.
    versions: dict[date, DayVersions]


@contextmanager
def stored_days(
    data: DataDirectory, days: Sequence[date], tables: Sequence[str], version: int | None = None
) -> Iterator[StoredDays]:
    """At least one day must have a result, and this version if one is named."""
    names, first, last = list(dict.fromkeys(["publications", *tables])), days[0], days[-1]
    ledger = Warehouse(data.warehouse).ledger(days)
    with stored_results(data, ledger) as con:
        found = {day: own for day in days if (own := DayVersions.within(ledger, day)).of}
        if not found:
            raise no_result(first, last)
        if version and version > max(own.latest for own in found.values()):
            if first == last:
                found[first].require(version)
            raise BbcmError(f"No day from {first} to {last} has a version {version}.")
        for name in names:
            rows = f"FROM {name} WHERE delivery_day BETWEEN '{first}' AND '{last}'"
            con.execute(f"CREATE TEMP TABLE {name} AS {rows}")
        for own in found.values():
            if version and version < own.latest:
                _show_earlier(con, names, own.up_to(version))
        yield StoredDays(con, {day: own.up_to(version) for day, own in found.items()})


def stored_on(data: DataDirectory, days: Sequence[date]) -> AbstractContextManager[Connection]:
    """Every table shows these days alone, and none is read before a query needs it."""
    return stored_results(data, Warehouse(data.warehouse).ledger(days))


def _show_earlier(con: Connection, names: Sequence[str], versions: DayVersions) -> None:
    results = versions.last.values()
    totals = statements(versions.day, [result.rows for result in results])
    for name in names:
        parts: list[Rows] = [totals[t] for t in (BSP_STATEMENTS, TSO_STATEMENTS) if t.name == name]
        if not parts:
            described = con.sql(f"DESCRIBE temp.{name}").fetchall()
            table = Table(name, "", tuple(Column(n, type, "") for n, type, *_ in described))
            parts = [result.rows(table) for result in results]
        con.execute(f"DELETE FROM temp.{name} WHERE delivery_day = '{versions.day}'")
        for rows in parts:
            con.register("_earlier", rows)
            con.execute(f"INSERT INTO temp.{name} BY NAME FROM _earlier")


def days_in(con: Connection, rows: str) -> list[date]:
    """Of a table, which may be followed by a condition."""
    query = f"SELECT DISTINCT delivery_day FROM {rows} ORDER BY 1"
    return [day for (day,) in con.sql(query).fetchall()]


def without_result(con: Connection, days: Sequence[date]) -> dict[str, list[date]]:
    """The days that lack an auction or both, by the words that say so."""
    published = set(con.sql("SELECT delivery_day, auction FROM publications").fetchall())
    found: dict[str, list[date]] = defaultdict(list)
    for day in days:
        if lacking := [auction for auction in Auction if (day, auction) not in published]:
            found["There is no result" if lacking[1:] else f"{lacking[0]} has no result"].append(
                day
            )
    return found


def lacking_results(con: Connection, days: Sequence[date]) -> list[str]:
    """Such as `FRR has no result for 2026-01-15`."""
    found = without_result(con, days).items()
    return [f"{what} for {name_days(own, len(own))}" for what, own in found]


def read_and_test(con: Connection, *models: str) -> None:
    """Compute these views of ours once, for the days that `con` has, and run their tests."""
    # Slow to import, and no other output needs it.
    from bbcm_pipeline.baltic.pipeline.steps import read_project

    for name in models:
        con.execute(f"CREATE TEMP TABLE {name} AS FROM {name}")
    require_passing(con, (test for test in read_project(None).tests if test.refs[0] in models))
