"""Data directories with many synthetic days, made from one that was really cleared.

A generated day has that day's rows, with its own dates and with the decimals shuffled. So it has
the size of a result, and is not one that the rules would give.
"""

import json
import os
import shutil
import sqlite3
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bbcm_pipeline.baltic.demo.sample import write_day
from bbcm_pipeline.baltic.pipeline.steps import build_pipeline
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.sql import literal
from bbcm_pipeline.core.warehouse.entries import Entry
from bbcm_pipeline.core.warehouse.new_entry import NewEntry
from bbcm_pipeline.core.warehouse.table import RESULT_ENTRY, RESULTS_LEDGER
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from benchmarks.command import timed

# The generated days lie before it.
NEXT_DAY = date(2025, 12, 31)


def clear_template(folder: Path, bids: int = 300) -> DataDirectory:
    """With its forecast as a file, so that a day's folder is small."""
    first, data = DataDirectory(folder / "with_history"), DataDirectory(folder / "template")
    write_day(first.day(NEXT_DAY), NEXT_DAY, bids, 1)
    timed(first, "run", NEXT_DAY, "--select", '+key:"frr/supply_curves"')
    shutil.copytree(first.raw, data.raw, ignore=shutil.ignore_patterns("history"))
    with Warehouse(first.warehouse).reader() as con:
        con.execute(f"""
            COPY (
                SELECT zone, start_utc || 'Z' AS start, price_eur_mwh, net_position_mw, alpha
                FROM frr.supply_curves
            ) TO {literal(data.day(NEXT_DAY) / "forecast.csv")}
        """)
    timed(data, "run", NEXT_DAY)
    return data


def generate(
    template: DataDirectory, root: Path, count: int, shuffles: bool = True
) -> DataDirectory:
    """These many days are published, and `NEXT_DAY` is a draft. Unshuffled, they add up."""
    data, days = DataDirectory(root), [NEXT_DAY - timedelta(n) for n in range(count, 0, -1)]
    warehouse = Warehouse(data.warehouse)
    warehouse.prepare(build_pipeline(data).tables)
    drafts = list(template.warehouse.glob(f"drafts/*/{NEXT_DAY}.parquet"))
    for day in (*days, NEXT_DAY):
        shutil.copytree(template.day(NEXT_DAY), data.day(day), copy_function=os.link)
        for path in drafts:
            os.link(path, data.warehouse / "drafts" / path.parent.name / f"{day}.parquet")
    _publish(template, warehouse, days, shuffles)
    _repeat_dagster_records(template, data, days)
    return data


def _publish(
    template: DataDirectory, warehouse: Warehouse, days: list[date], shuffles: bool
) -> None:
    source = Warehouse(template.warehouse).ledger()
    # Each day has as many results as the template, and transfers name theirs by its number.
    results = len(source.entries(RESULTS_LEDGER))
    listed = warehouse.prepare().listed

    def shifted(entry: Entry, n: int) -> NewEntry:
        tables = {}
        for table in (listed[name] for name in entry.shapes):
            rows = _shifted(entry.rows(table), days[n], shuffles)
            if table.follows_result:
                numbers = pc.add(rows[RESULT_ENTRY.name], n * results)
                rows = rows.set_column(rows.num_columns - 1, RESULT_ENTRY.name, numbers)
            tables[table] = rows
        return NewEntry(str(days[n]), entry.part, tables, entry.record["note"])

    with warehouse.changing() as writer:
        for entries in filter(None, map(source.entries, source.names())):
            writer.add(shifted(entry, n) for n in range(len(days)) for entry in entries)


def _shifted(rows: pa.Table, day: date, shuffles: bool) -> pa.Table:
    columns, dice = {}, np.random.default_rng(day.toordinal())
    for name, column in zip(rows.column_names, rows.columns, strict=True):
        if name == "delivery_day":
            column = pa.repeat(day, len(rows))
        elif pa.types.is_timestamp(column.type):
            column = pc.add(column, day - NEXT_DAY)
        elif name == "input_files":
            column = pc.replace_substring(column, str(NEXT_DAY), str(day))
        elif shuffles and pa.types.is_decimal(column.type):
            column = column.take(dice.permutation(len(rows)))
        columns[name] = column
    return pa.table(columns)


def _repeat_dagster_records(template: DataDirectory, data: DataDirectory, days: list[date]) -> None:
    """The run's rows in the indexes that all runs share, once for each day."""
    shutil.copytree(template.dagster_home, data.dagster_home)
    own = {
        "history/runs/index.db": ("event_logs", "asset_event_tags", "asset_check_executions"),
        "history/runs.db": ("runs", "run_tags"),
    }
    for file, tables in own.items():
        with closing(sqlite3.connect(data.dagster_home / file)) as con, con:
            con.execute(
                "CREATE TEMP TABLE days AS SELECT key + 1 n, value day FROM json_each(?)",
                [json.dumps(days, default=str)],
            )
            for table in tables:
                names = [row[1] for row in con.execute(f"PRAGMA table_info({table})")]
                changed = {
                    "id": "t.id + n * 1000",
                    "event_id": "event_id + n * 1000",
                    "run_id": "run_id || n",
                    "partition": "iif(t.partition IS NULL, NULL, day)",
                }
                columns = ", ".join(changed.get(name, f't."{name}"') for name in names)
                con.execute(f"INSERT INTO {table} SELECT {columns} FROM days, {table} t")
