import shutil
import threading
from datetime import date, timedelta
from types import SimpleNamespace

import duckdb
import pyarrow.parquet as pq
import pytest

from bbcm_pipeline import BbcmError
from bbcm_pipeline.core.warehouse.ledger import LOCK, Ledger, NewEntry
from bbcm_pipeline.core.warehouse.rows import rows_of
from bbcm_pipeline.core.warehouse.table import RESULTS_LEDGER, Column, Kept, Table
from bbcm_pipeline.core.warehouse.visibility import wait_until
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

COLUMNS = Column("delivery_day", "DATE", "The day."), Column("n", "INTEGER", "A number.")
A, B = (Table(name, "Numbers.", COLUMNS, kept=Kept.VERSIONS) for name in "ab")
FIRST = date(2025, 9, 1)


@pytest.fixture
def ledger(tmp_path):
    (warehouse := Warehouse(tmp_path)).prepare([A, B])
    return Ledger(warehouse, RESULTS_LEDGER)


def add(ledger, day, n, version=1, tables=(A, B)):
    records = [SimpleNamespace(n=n, later=n)] * 3
    own = {table: rows_of(table, records, {"delivery_day": day}) for table in tables}
    with ledger.layout.locked(LOCK) as scratch:
        return ledger.add(scratch, [NewEntry.of(f"{day}_X", own, version)])


def read(ledger, query):
    with ledger.layout.reader() as con:
        return con.sql(query).fetchall()


@pytest.mark.slow
def test_months_of_days_stay_whole_in_few_row_groups(ledger):
    days = [FIRST + timedelta(n) for n in range(130)]
    for n, day in enumerate(days):
        add(ledger, day, n)
    wait_until(add(ledger, FIRST, 1000, 2))
    current = [(day, 3 * (n or 1000)) for n, day in enumerate(days)]
    assert read(ledger, "SELECT delivery_day, sum(n) FROM a GROUP BY 1 ORDER BY 1") == current
    assert read(
        ledger,
        f"SELECT DISTINCT n, version FROM versions.b WHERE delivery_day = '{FIRST}' ORDER BY 1",
    ) == [(0, 1), (1000, 2)]
    assert [ledger.current(f"{day}_X").rows(B)["n"][0].as_py() for day in days[1:]] == [
        *range(1, 130)
    ]
    [old_year] = ledger.layout.folder_of(A).glob("2025.*")
    assert pq.read_metadata(old_year).num_row_groups < 6


@pytest.mark.slow
def test_a_query_during_appends_and_merges_sees_one_version_in_all_tables(ledger):
    wait_until(add(ledger, FIRST, 1))
    writer = threading.Thread(target=lambda: [add(ledger, FIRST, n, n) for n in range(2, 70)])
    seen = set()
    with duckdb.connect(ledger.layout.catalogue, read_only=True) as client:
        writer.start()
        while writer.is_alive():
            rows = client.sql("SELECT n FROM a UNION ALL SELECT n FROM b").fetchall()
            assert (len(rows), len(set(rows))) == (6, 1)
            seen.update(rows)
    assert len(seen) > 2


def test_a_backup_that_takes_the_ledger_first_has_what_stood_then(ledger, tmp_path_factory):
    root, copy = ledger.layout.root, tmp_path_factory.mktemp("backup")
    add(ledger, FIRST, 1)
    shutil.copytree(root / "ledger", copy / "ledger")
    for n in range(2, 70):
        add(ledger, FIRST, n, n)
    shutil.copytree(root, copy, ignore=shutil.ignore_patterns("ledger"), dirs_exist_ok=True)
    restored = Ledger(Warehouse(copy), RESULTS_LEDGER)
    wait_until(add(restored, FIRST, 100, 2))
    assert read(restored, "SELECT n, version FROM versions.b ORDER BY 1") == [
        *[(1, 1)] * 3,
        *[(100, 2)] * 3,
    ]


def test_rows_without_their_entry_never_show(ledger):
    add(ledger, FIRST, 1)

    def rows(table):
        if table is B:
            raise OSError("The disk is full.")
        return rows_of(A, [SimpleNamespace(n=2)], {"delivery_day": FIRST})

    with pytest.raises(BbcmError, match="space"), ledger.layout.locked(LOCK) as scratch:
        ledger.add(scratch, [NewEntry(f"{FIRST}_X", [A, B], rows, 2)])
    wait_until(add(ledger, FIRST, 3, 2))
    assert read(ledger, "SELECT DISTINCT n, version FROM versions.a ORDER BY 1") == [(1, 1), (3, 2)]


def test_a_clock_that_goes_back_does_not_bring_back_an_old_version(ledger, monkeypatch):
    add(ledger, FIRST, 1)
    monkeypatch.setattr("time.time_ns", lambda: 0)
    wait_until(add(ledger, FIRST, 2, 2))
    assert read(ledger, "SELECT DISTINCT n FROM a") == [(2,)]


def test_old_versions_open_whole_after_a_column_is_added(ledger):
    add(ledger, FIRST, 1)
    wider = Table("a", "Numbers.", (*COLUMNS, Column("later", "INTEGER", "New.")), kept=A.kept)
    ledger.layout.prepare([wider])
    wait_until(add(ledger, FIRST, 2, 2, [wider]))
    assert read(ledger, "SELECT DISTINCT n, later FROM versions.a ORDER BY 1") == [
        (1, None),
        (2, 2),
    ]


def test_a_damaged_file_is_named_and_not_built_upon(ledger):
    add(ledger, FIRST, 1)
    [path] = ledger.layout.folder_of(A).glob("2025.*")
    path.write_bytes(damaged := path.read_bytes()[:-20])
    with pytest.raises(BbcmError, match="Restore it from a backup"):
        add(ledger, FIRST, 2, 2)
    assert (path.read_bytes(), len(ledger.entries(f"{FIRST}_X"))) == (damaged, 1)
