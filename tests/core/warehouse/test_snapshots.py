import json
import os
import shutil
import threading
from types import SimpleNamespace

import duckdb
import pytest

from bbcm_pipeline import BbcmError
from bbcm_pipeline.core.warehouse.rows import rows_of
from bbcm_pipeline.core.warehouse.snapshots import replace_snapshots
from bbcm_pipeline.core.warehouse.table import Column, Table
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

NUMBER = Column("n", "INTEGER", "A number.")
TABLES = [Table("a", "First.", (NUMBER,)), Table("b", "Second.", (NUMBER,))]


def publish(warehouse, key, n, tables=TABLES):
    rows = {t: rows_of(t, [SimpleNamespace(n=n, later=n)], {}) for t in tables}
    warehouse.prepare(tables)
    replace_snapshots(warehouse, {key: rows})


def read(warehouse, query="FROM a ORDER BY n"):
    with warehouse.reader() as con:
        return con.sql(query).fetchall()


@pytest.fixture
def warehouse(tmp_path):
    warehouse = Warehouse(tmp_path / "warehouse")
    publish(warehouse, "monday", 1)
    return warehouse


def test_an_open_client_sees_new_and_replaced_results_and_blocks_nobody(warehouse):
    with duckdb.connect(warehouse.catalogue) as client:
        publish(warehouse, "tuesday", 2)
        publish(warehouse, "monday", 3)
        assert client.sql("FROM a ORDER BY n").fetchall() == read(warehouse) == [(2,), (3,)]


@pytest.mark.slow
def test_a_query_during_publications_always_sees_exactly_one_result(warehouse):
    writer = threading.Thread(
        target=lambda: [publish(warehouse, "monday", n) for n in range(2, 25)]
    )
    with duckdb.connect(warehouse.catalogue, read_only=True) as client:
        writer.start()
        counts = set()
        while writer.is_alive():
            counts.add(len(client.sql("FROM a").fetchall()))
    assert counts == {1}
    assert read(warehouse) == [(24,)]


def test_a_write_that_fails_half_way_leaves_the_earlier_result(warehouse):
    rows = {TABLES[0]: rows_of(TABLES[0], [SimpleNamespace(n=2)], {}), TABLES[1]: "no rows"}
    with pytest.raises(AttributeError):
        replace_snapshots(warehouse, {"monday": rows})
    assert read(warehouse, "FROM a, b") == [(1, 1)]


def test_replaced_results_are_removed_once_no_query_can_be_reading_them(warehouse):
    publish(warehouse, "monday", 2)
    for folder in (warehouse.root / "snapshots").iterdir():
        os.utime(folder, (0, 0))
    publish(warehouse, "monday", 3)
    kept = sorted(path.name.split(".")[1] for path in warehouse.root.glob("snapshots/monday.*"))
    assert (kept, read(warehouse)) == (["000002", "000003"], [(3,)])


def test_old_results_open_whole_after_a_column_is_added_or_a_table_dropped(warehouse):
    wider = Table("a", "First.", (NUMBER, Column("later", "INTEGER", "New.")))
    publish(warehouse, "tuesday", 2, [wider])
    assert read(warehouse) == [(1, None), (2, 2)]
    assert read(warehouse, "FROM b") == [(1,)]


def test_a_moved_warehouse_is_repointed(warehouse, tmp_path):
    moved = Warehouse(shutil.move(warehouse.root, tmp_path / "l'été [1] n=5"))
    assert read(moved) == [(1,)]


def test_a_newer_format_is_refused_untouched(warehouse):
    manifest = warehouse.root / "warehouse.json"
    manifest.write_text(text := json.dumps({"format_version": 3}))
    with pytest.raises(BbcmError, match="format 3"):
        publish(warehouse, "monday", 2)
    assert manifest.read_text() == text
