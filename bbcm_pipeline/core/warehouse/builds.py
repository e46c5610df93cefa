"""Tables that are made for many days at once, and stored a day at a time."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from datetime import date
from itertools import accumulate

from bbcm_pipeline.core.warehouse.layout import Damaged
from bbcm_pipeline.core.warehouse.ledger import Ledger
from bbcm_pipeline.core.warehouse.new_entry import NewEntry
from bbcm_pipeline.core.warehouse.rows import Rows, Tables, concatenated, values
from bbcm_pipeline.core.warehouse.table import DAY, Table
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from bbcm_pipeline.core.warehouse.writer import wait_until

# The partition of rows that have no day.
UNDATED = "undated"


def replace_days(
    warehouse: Warehouse, part: str, tables: Tables, days: Collection[date] | None = None
) -> None:
    """These days of the part, or else all of it. A day that stays the same is not written."""
    warehouse.prepare([*tables])
    with warehouse.changing() as writer:
        writer.add_changed(entries_by_day(writer.ledger, part, tables, days))
    wait_until(writer.visible_from)


def entries_by_day(
    ledger: Ledger | None, part: str, tables: Tables, days: Collection[date] | None = None
) -> Iterator[NewEntry]:
    """Tables without days come last, so they can say that the others are stored."""
    daily = {table: _by_day(rows) for table, rows in tables.items() if table.is_daily}
    stored = (entry for table in daily if ledger for entry in ledger.all_current(table))
    emptied = {entry.partition for entry in stored if entry.part == part}
    if days is not None:
        emptied.intersection_update(map(str, days))
    for day in sorted(emptied.union(*daily.values())):
        yield NewEntry(day, part, {t: own.get(day, tables[t][:0]) for t, own in daily.items()})
    for table in (table for table in tables if table not in daily):
        yield NewEntry(UNDATED, part, {table: tables[table]})


def _by_day(rows: Rows) -> dict[str, Rows]:
    rows = rows.sort_by(DAY)
    counts = values(
        rows.group_by(DAY).aggregate([([], "count_all")]).sort_by(DAY), DAY, "count_all"
    )
    ends = accumulate(count for _, count in counts)
    return {str(day): rows[end - n : end] for (day, n), end in zip(counts, ends, strict=True)}


def built_rows(ledger: Ledger, part: str, table: Table) -> Rows:
    """Of all days, in their order."""
    partitions = sorted(e.partition for e in ledger.all_current(table) if e.part == part)
    found = (ledger.current(table, partition, part) for partition in partitions)
    return concatenated(table, (entry.rows(table) for entry in found if entry))


def built_values(ledger: Ledger, part: str, table: Table, column: str) -> list[object]:
    """To tell whether the part is up to date. If any of its files is damaged, it is not."""
    with suppress(Damaged):
        if not any(entry.faults() for entry in ledger.all_current(table) if entry.part == part):
            return list(built_rows(ledger, part, table)[column].to_pylist())
    return []
