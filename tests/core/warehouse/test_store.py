import json
import os
import shutil
import threading

import duckdb
import pytest

from bbcm_pipeline import BbcmError
from bbcm_pipeline.core.sql import connect
from bbcm_pipeline.core.warehouse.table import Column, Table
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

NUMBER = Column("n", "INTEGER", "A number.")
TABLES = [Table("a", "First.", (NUMBER,)), Table("b", "Second.", (NUMBER,))]


def publish(warehouse, key, n, tables=TABLES):
    con = connect()
    for table in tables:
        con.execute(f"CREATE TABLE {table.name} AS SELECT {n} AS n, {n} AS later")
    warehouse.prepare(tables)
    warehouse.publish(con, {key: "true"}, tables)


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
    con = connect()
    con.execute("CREATE TABLE a AS SELECT 2 AS n; CREATE TABLE b AS SELECT 'two' AS n")
    with pytest.raises(duckdb.ConversionException):
        warehouse.publish(con, {"monday": "true"}, TABLES)
    assert read(warehouse, "FROM a, b") == [(1, 1)]


def test_replaced_results_are_removed_once_no_query_can_be_reading_them(warehouse):
    publish(warehouse, "monday", 2)
    for folder in (warehouse.root / "results").iterdir():
        os.utime(folder, (0, 0))
    publish(warehouse, "monday", 3)
    kept = sorted(path.name.split(".")[1] for path in warehouse.root.glob("results/monday.*"))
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
    manifest.write_text(text := json.dumps({"format_version": 2}))
    with pytest.raises(BbcmError, match="format 2"):
        publish(warehouse, "monday", 2)
    assert manifest.read_text() == text
