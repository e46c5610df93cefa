"""Entries and their ledger, on two tables of numbers."""

import shutil
import subprocess
import threading
import time
from datetime import date, timedelta
from pathlib import Path
from types import SimpleNamespace

import duckdb
import pytest

from bbcm_pipeline import BbcmError
from bbcm_pipeline.core.warehouse.integrity import storage_faults
from bbcm_pipeline.core.warehouse.new_entry import NewEntry
from bbcm_pipeline.core.warehouse.rows import rows_of
from bbcm_pipeline.core.warehouse.table import Column, Kept, Table
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from bbcm_pipeline.core.warehouse.writer import wait_until

COLUMNS = Column("delivery_day", "DATE", "The day."), Column("n", "INTEGER", "A number.")
A, B = (Table(name, "Numbers.", COLUMNS, kept=Kept.VERSIONS) for name in "ab")
FIRST, SECOND = date(2025, 9, 1), date(2025, 9, 2)
BOTH = "SELECT DISTINCT n FROM (FROM a UNION ALL FROM b) ORDER BY n"
VERSIONS = "SELECT DISTINCT n, version FROM versions.a ORDER BY n"


@pytest.fixture
def warehouse(tmp_path):
    (warehouse := Warehouse(tmp_path / "warehouse")).prepare([A, B])
    return warehouse


def add(warehouse, day, n, waits=True):
    own = {t: rows_of(t, [SimpleNamespace(n=n)] * 3, {"delivery_day": day}) for t in (A, B)}
    with warehouse.changing() as writer:
        writer.add([NewEntry(str(day), "x", own)])
    wait_until(writer.visible_from * waits)
    return writer.added[0]


def read(warehouse, query=BOTH):
    with warehouse.reader() as con:
        return con.sql(query).fetchall()


def outside(warehouse, query=BOTH):
    with duckdb.connect(warehouse.catalogue, read_only=True) as client:
        return client.sql(query).fetchall()


def faults(warehouse):
    return "\n".join(storage_faults(warehouse, warehouse.ledger()))


def mend(warehouse):
    with warehouse.changing() as writer:
        writer.rewrite("results")
    wait_until(writer.visible_from)


def test_publishing_writes_its_own_files_and_the_ledger_and_touches_no_other(warehouse):
    def files():
        paths = (path for path in warehouse.root.rglob("*") if path.is_file())
        return {(path, path.stat().st_ino, path.stat().st_mtime_ns) for path in paths}

    for n in range(5):
        add(warehouse, FIRST + timedelta(n), n, waits=False)
    before, entry = files(), add(warehouse, FIRST, 10)
    written = {path for path, *_ in files() ^ before if path.suffix != ".lock"}
    own = {warehouse.entries_of("results") / entry.name / "entry.json", *map(entry.path, "ab")}
    assert written == {warehouse.ledger_file("results"), *own}
    assert [entry.record["tables"][table]["rows"] for table in "ab"] == [3, 3]


@pytest.mark.slow
def test_a_query_during_publications_sees_one_version_in_all_tables(warehouse):
    add(warehouse, FIRST, 1)
    writer = threading.Thread(target=lambda: [add(warehouse, FIRST, n) for n in range(2, 40)])
    seen = set()
    with duckdb.connect(warehouse.catalogue, read_only=True) as client:
        writer.start()
        while writer.is_alive():
            for rows in (client.sql(BOTH).fetchall(), read(warehouse)):
                assert len(rows) == 1
                seen.update(rows)
    assert len(seen) > 2


def test_a_transaction_keeps_its_state_however_much_later_an_entry_comes(warehouse, monkeypatch):
    add(warehouse, FIRST, 1)
    with duckdb.connect(warehouse.catalogue, read_only=True) as client, warehouse.reader() as con:
        assert client.execute(f"BEGIN; {BOTH}").fetchall() == [(1,)]
        add(warehouse, FIRST, 2)
        monkeypatch.setattr(time, "time", lambda now=time.time: now() + 3600)
        add(warehouse, SECOND, 3, waits=False)
        assert client.sql(BOTH).fetchall() == con.sql(BOTH).fetchall() == [(1,)]


def test_a_client_whose_clock_is_behind_sees_an_earlier_state_and_a_command_the_last(
    warehouse, monkeypatch
):
    add(warehouse, FIRST, 1)
    for seconds, day, n in ((200, FIRST, 2), (480, SECOND, 3)):
        with monkeypatch.context() as ahead:
            ahead.setattr(time, "time", lambda now=time.time, s=seconds: now() + s)
            add(warehouse, day, n, waits=False)
    assert (outside(warehouse), read(warehouse)) == ([(1,)], [(2,), (3,)])
    assert "A wrong clock" in faults(warehouse)
    # The next entry is of a right clock, and none before it stays hidden.
    add(warehouse, SECOND, 4)
    assert (outside(warehouse), faults(warehouse)) == ([(2,), (4,)], "")


def test_a_clock_that_goes_back_does_not_bring_back_an_old_version(warehouse, monkeypatch):
    add(warehouse, FIRST, 1)
    monkeypatch.setattr(time, "time", lambda: 1000.0)
    add(warehouse, FIRST, 2, waits=False)
    assert outside(warehouse) == read(warehouse) == [(2,)]


def test_files_whose_ledger_was_not_written_never_count_and_are_no_damage(warehouse, monkeypatch):
    add(warehouse, FIRST, 1)
    replace = Path.replace

    def failing(source, target):
        if target.suffix == ".csv":
            raise OSError("The disk is full.")
        return replace(source, target)

    with monkeypatch.context() as full, pytest.raises(BbcmError, match="space"):
        full.setattr(Path, "replace", failing)
        add(warehouse, FIRST, 2)
    assert len(list(warehouse.entries_of("results").glob("0*"))) == 2
    assert (outside(warehouse), read(warehouse), faults(warehouse)) == ([(1,)], [(1,)], "")
    # What the killed run has left says nothing of the folders before its own.
    warehouse.ledger_file("results").unlink()
    assert "lacks 1 of the folders" in faults(warehouse)
    add(warehouse, FIRST, 3)
    assert (outside(warehouse, VERSIONS), faults(warehouse)) == ([(1, 1), (3, 2)], "")


def test_an_older_ledger_stops_the_days_that_it_lacks_and_no_version_is_used_twice(warehouse):
    add(warehouse, FIRST, 1), add(warehouse, SECOND, 10)
    older = (path := warehouse.ledger_file("results")).read_bytes()
    add(warehouse, FIRST, 2)
    path.write_bytes(older)
    assert read(warehouse, f"SELECT DISTINCT n FROM a WHERE delivery_day = '{SECOND}'") == [(10,)]
    for asking in (lambda: read(warehouse), lambda: warehouse.ledger().versions(FIRST, "x")):
        with pytest.raises(BbcmError, match=f"results.csv lacks 000003.x.v2.{FIRST}"):
            asking()
    assert "results.csv lacks 1 of the folders" in faults(warehouse)
    assert add(warehouse, FIRST, 3).version == 3
    assert outside(warehouse, VERSIONS) == [(1, 1), (2, 2), (3, 3), (10, 1)]


def test_a_folder_that_has_lost_both_its_line_and_its_record_is_not_passed_over(warehouse):
    add(warehouse, FIRST, 1)
    older = (path := warehouse.ledger_file("results")).read_bytes()
    add(warehouse, FIRST, 2).path("a").with_name("entry.json").unlink()
    path.write_bytes(older)
    with pytest.raises(BbcmError, match=r"results\.csv lacks 000002"):
        read(warehouse)


def test_a_ledger_that_is_lost_is_written_again_from_the_files(warehouse):
    add(warehouse, FIRST, 1), add(warehouse, FIRST, 2)
    warehouse.ledger_file("results").unlink()
    warehouse.refresh()
    with pytest.raises(duckdb.IOException, match=r"results\.csv"):
        outside(warehouse)
    mend(warehouse)
    assert (outside(warehouse, VERSIONS), faults(warehouse)) == ([(1, 1), (2, 2)], "")


def test_a_version_that_is_gone_with_its_line_is_noticed(warehouse):
    gone, _ = add(warehouse, FIRST, 1), add(warehouse, FIRST, 2)
    shutil.rmtree(gone.path("a").parent)
    path = warehouse.ledger_file("results")
    path.write_bytes(path.read_bytes().partition(b"\n")[2])
    assert "000001.* and its line are lost" in faults(warehouse)
    with pytest.raises(BbcmError, match=f"lacks a version of X on {FIRST}"):
        warehouse.ledger().versions(FIRST, "x")


@pytest.mark.parametrize("query", ["count(*) FROM a", "n FROM a WHERE n = 1", "* FROM versions.a"])
def test_a_lost_file_is_an_error_in_any_client_and_only_for_its_day(warehouse, query):
    (path := add(warehouse, FIRST, 1).path("a")).unlink()
    add(warehouse, SECOND, 2)
    for ask in (read, outside):
        with pytest.raises((BbcmError, duckdb.Error), match=f"{path} is lost"):
            ask(warehouse, f"SELECT {query}")
        assert ask(warehouse, f"SELECT sum(n) FROM a WHERE delivery_day > '{FIRST}'") == [(6,)]


def test_a_damaged_version_that_was_replaced_stops_only_queries_on_all_versions(warehouse):
    add(warehouse, FIRST, 1).path("a").write_bytes(b"")
    add(warehouse, FIRST, 2)
    assert read(warehouse) == [(2,)]
    with pytest.raises(BbcmError, match=r"x\.v1.* has changed"):
        read(warehouse, VERSIONS)


@pytest.mark.slow
def test_one_rsync_under_the_lock_is_a_whole_backup_while_days_are_published(warehouse, tmp_path):
    days = [FIRST + timedelta(n) for n in range(40)]
    writer = threading.Thread(target=lambda: [add(warehouse, day, 1) for day in days])
    writer.start()
    copy, counts = Warehouse(tmp_path / "backup"), set()
    while writer.is_alive():
        rsync = ["rsync", "-a", "--delete", "--exclude", "tmp", f"{warehouse.root}/", copy.root]
        subprocess.run(["flock", warehouse.root / "tmp" / "ledger.lock", *rsync], check=True)
        assert faults(copy) == ""
        counts.update(read(copy, "SELECT (SELECT count(*) FROM a), (SELECT count(*) FROM b)"))
    assert (len(counts) > 2, all(a == b for a, b in counts)) == (True, True)
