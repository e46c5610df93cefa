"""From format 1, which kept every result as a snapshot, to 2.

It only reads `results/`, and can be repeated. Until the manifest says 2, that folder counts.
"""

import shutil
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import pyarrow as pa

from bbcm_pipeline.core.sql import Connection, connect, identifier, literal, path_literal
from bbcm_pipeline.core.warehouse.catalogue import write_catalogue
from bbcm_pipeline.core.warehouse.layout import MARKER, Layout
from bbcm_pipeline.core.warehouse.ledger import Ledger, NewEntry, day_of
from bbcm_pipeline.core.warehouse.rows import conformed, queried
from bbcm_pipeline.core.warehouse.snapshots import Snapshot, write_marker
from bbcm_pipeline.core.warehouse.table import RESULT_ENTRY, RESULTS_LEDGER, Kept, Table
from bbcm_pipeline.core.warehouse.views import Views
from bbcm_pipeline.core.warehouse.visibility import wait_until
from bbcm_pipeline.core.whole_files import flush

_WITHOUT_VERSIONS = ("history", "study_")


def old_results(layout: Layout, about: str = "") -> dict[str, list[Snapshot]]:
    """By key, the oldest first. With `about`, only those of that key's day are sure to be there.

    A marker may be all that names the result of the day's other auction.
    """
    found, pattern = defaultdict(list), f"{about[:10]}*/{MARKER}"
    if any(layout.format_1.glob(pattern)):
        with connect() as con:
            markers = path_literal(layout.format_1, pattern)
            for key, name in con.sql(f"""
                SELECT DISTINCT _result_key, _result_id
                FROM read_parquet({markers}, union_by_name = true, hive_partitioning = false)
                WHERE _result_id != '' ORDER BY ALL
            """).fetchall():
                if (layout.format_1 / name).is_dir():
                    found[key].append(Snapshot(layout.format_1 / name))
    return dict(found)


def migrate(
    layout: Layout, scratch: Path, before: Mapping[str, Table], after: Mapping[str, Table]
) -> dict[str, Table]:
    """Returns `after`, and in it how the tables that only the manifest knows are now kept."""
    results, tables = old_results(layout), dict(after)
    for key in [key for key in results if key.startswith(_WITHOUT_VERSIONS)]:
        _copy_snapshot(layout, scratch, key, results.pop(key)[-1])
    for table in (table for table in after.values() if table.query is None):
        if table.kept is Kept.LATEST:
            having = (key for key, own in results.items() if any(s.has(table) for s in own))
            if first := next(having, None):
                # In a Baltic result, whose key begins with the day, that is a user's model.
                kept = Kept.BUILT if first[0].isdigit() else Kept.VERSIONS
                tables[table.key] = replace(table, kept=kept)
    versioned = [t for t in tables.values() if t.query is None and t.kept is Kept.VERSIONS]
    for keys in _by_month(sorted(results)):
        _add_versions(layout, scratch, {key: results[key] for key in keys}, versioned)
    built = [t for t in tables.values() if t.query is None and t.kept is Kept.BUILT]
    _add_builds(layout, scratch, results, [t for t in built if t.key in before], before)
    return tables


def _by_month(keys: Sequence[str]) -> Iterator[list[str]]:
    for _, own in groupby(keys, lambda key: f"{day:%Y-%m}" if (day := day_of(key)) else key):
        yield list(own)


def _copy_snapshot(layout: Layout, scratch: Path, key: str, snapshot: Snapshot) -> None:
    if not (target := layout.snapshots / snapshot.folder.name).exists():
        copy = shutil.copytree(snapshot.folder, scratch / target.name)
        write_marker(copy, key, 0.0)
        for path in copy.iterdir():
            flush(path)
        target.parent.mkdir(exist_ok=True)
        copy.rename(target)


def _add_versions(
    layout: Layout, scratch: Path, results: Mapping[str, list[Snapshot]], tables: Sequence[Table]
) -> None:
    ledger, entries = Ledger(layout, RESULTS_LEDGER), []
    for key, snapshots in results.items():
        # A migration that was killed has added some, and release 0.2 may have gone on since.
        done = ledger.entries(key)
        last = done[-1].note if done else ""
        for version, new in enumerate(
            (s for s in snapshots if s.folder.name > last), len(done) + 1
        ):
            own = [table for table in tables if new.has(table)]
            entries.append(NewEntry(key, own, new.rows, version, new.folder.name))
    if entries:
        ledger.add(scratch, entries, merge=True)


def _add_builds(
    layout: Layout,
    scratch: Path,
    results: Mapping[str, list[Snapshot]],
    tables: Sequence[Table],
    before: Mapping[str, Table],
) -> None:
    """Statements were views, and transfers and users' tables were part of each result."""
    days = defaultdict(list)
    for key in (key for key in results if key[0].isdigit()):
        days[key[:10]].append(key)
    if not days:
        return
    (old := scratch / "old").mkdir()
    views = Views(layout, layout.format_1, old)
    write_catalogue(old / "old.duckdb", views, list(before.values()), 1)
    visible_from, versions = 0.0, Ledger(layout, RESULTS_LEDGER)
    with connect(old / "old.duckdb", read_only=True) as con:
        for table in tables:
            was = before[table.key]
            rows = f"SELECT *, delivery_day::VARCHAR AS _result_id FROM {identifier(was.name)}"
            rows = rows if was.query else views.current_rows(was, ", _result_id")
            con.execute(f"CREATE OR REPLACE TEMP TABLE _moved AS {rows}")
            for month in _by_month(sorted(days)):
                entries = []
                for day in month:
                    ids = {
                        key: versions.entries(key)[-1].id
                        for key in days[day]
                        if table.follows_result
                    }
                    entries.append(_build(con, table, was, day, ids))
                visible_from = Ledger(layout, table.ledger).add(scratch, entries, merge=True)
    wait_until(visible_from)


def _build(con: Connection, table: Table, was: Table, day: str, ids: dict[str, int]) -> NewEntry:
    """With the columns that it had. A day without rows gets its entry too: it was built."""

    def rows(prefix: str) -> pa.Table:
        return queried(con, was, f"FROM _moved WHERE starts_with(_result_id, {literal(prefix)})")

    parts = [
        conformed(
            table, (own := rows(key)).append_column(RESULT_ENTRY.name, pa.repeat(id, len(own)))
        )
        for key, id in ids.items()
    ]
    return NewEntry.of(f"{day} {table.key}", {table: pa.concat_tables(parts or [rows(day)])})
