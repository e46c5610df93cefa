"""Tables that are made for many days at once, and whose columns may change."""

import shutil
from decimal import Decimal

import duckdb
import pytest

from bbcm_pipeline.core.sql import empty_database
from bbcm_pipeline.core.warehouse.builds import Builds, by_day
from bbcm_pipeline.core.warehouse.new_entry import NewEntry
from bbcm_pipeline.core.warehouse.rows import queried
from bbcm_pipeline.core.warehouse.table import Column, Table
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from bbcm_pipeline.core.warehouse.writer import wait_until

EVERY = "SELECT day(delivery_day), * EXCLUDE (delivery_day) FROM a ORDER BY ALL"


def made(days, columns):
    query = f"SELECT make_date(2026, 1, d) AS delivery_day, {columns} FROM unnest({days}) t(d)"
    with empty_database() as con:
        described = con.sql(f"DESCRIBE {query}").fetchall()
        table = Table("a", "Numbers.", tuple(Column(n, type, "") for n, type, *_ in described))
        return table, queried(con, table, query)


def store(warehouse, days, columns, part="p", only=True):
    table, rows = made(days, columns)
    builds, own = Builds(warehouse, [table], None), by_day(rows)
    assert builds.ready.listed
    stored = [] if only else [entry.partition for entry in builds.ledger.all_current(table)]
    for day in sorted({*own, *stored}):
        builds.waiting.append(NewEntry(day, part, {table: own.get(day, rows[:0])}))
    builds.commit()
    wait_until(builds.visible_from)


def read(warehouse, query=EVERY):
    """As a command and as any client."""
    with warehouse.reader() as con:
        found = con.sql(query).fetchall()
    with duckdb.connect(warehouse.catalogue, read_only=True) as client:
        assert client.sql(query).fetchall() == found
    return found


@pytest.fixture
def warehouse(tmp_path):
    return Warehouse(tmp_path / "warehouse")


def test_an_open_client_sees_new_and_replaced_days_and_blocks_nobody(warehouse):
    store(warehouse, [1, 2], "1 AS n")
    with duckdb.connect(warehouse.catalogue) as client:
        store(warehouse, [2, 3], "2 AS n")
        store(warehouse, [1], "3 AS n", part="other")
        assert client.sql(EVERY).fetchall() == [(1, 1), (1, 3), (2, 2), (3, 2)]


def test_only_the_days_that_differ_are_stored_again(warehouse):
    store(warehouse, [1, 2, 3], "d AS n", only=False)
    store(warehouse, [1, 2], "1 AS n", only=False)
    assert read(warehouse) == [(1, 1), (2, 1)]
    stored = [
        (int(entry.partition[-1]), entry.version) for entry in warehouse.ledger().entries("a")
    ]
    assert stored == [(1, 1), (2, 1), (3, 1), (2, 2), (3, 2)]


def test_building_the_same_rows_again_mends_their_file(warehouse):
    store(warehouse, [1], "1 AS n")
    [entry] = warehouse.ledger().entries("a")
    entry.path("a").write_bytes(b"")
    store(warehouse, [1], "1 AS n")
    assert (read(warehouse), len(warehouse.ledger().entries("a"))) == ([(1, 1)], 1)


@pytest.mark.parametrize(
    ("old", "new", "both"),
    [
        ("4.333", "4", [Decimal("4.333"), 4]),
        ("4", "4.333::DOUBLE", [4, 4.333]),
        ("4.333", "'many'", ["4.333", "many"]),
        ("'many'", "DATE '2026-01-01'", ["many", "2026-01-01"]),
        ("[1, 2]", "3", ["[1, 2]", "3"]),
    ],
)
def test_a_column_of_another_type_changes_no_stored_value(warehouse, old, new, both):
    def column():
        return read(warehouse, "SELECT n, typeof(n) FROM a ORDER BY delivery_day")

    def alone(value):
        return duckdb.sql(f"SELECT {value}, typeof({value})").fetchall() * 2

    store(warehouse, [1, 2], f"{old} AS n")
    warehouse.prepare([made([], f"{new} AS n")[0]])
    assert column() == alone(old)
    store(warehouse, [2], f"{new} AS n")
    assert [value for value, _ in column()] == both
    store(warehouse, [1], f"{new} AS n")
    assert column() == alone(new)


def test_a_renamed_column_shows_until_no_day_has_it(warehouse):
    store(warehouse, [1, 2], "1 AS old")
    store(warehouse, [2], "2 AS new")
    assert read(warehouse, "SELECT old, new FROM a ORDER BY delivery_day") == [(1, None), (None, 2)]
    store(warehouse, [1], "3 AS new")
    assert read(warehouse) == [(1, 3), (2, 2)]


def test_an_open_client_is_told_of_a_day_whose_columns_it_does_not_know(warehouse):
    store(warehouse, [1], "1 AS n")
    with duckdb.connect(warehouse.catalogue, read_only=True) as client:
        store(warehouse, [2], "1.5 AS n")
        with pytest.raises(duckdb.Error, match=r"open bbcm\.duckdb again"):
            client.sql(EVERY).fetchall()


def test_tables_of_every_shape_outlast_the_manifest_and_the_catalogue(warehouse):
    store(warehouse, [1], "1 AS n")
    store(warehouse, [2], "1.5 AS n, 'x' AS m")
    warehouse.manifest.unlink(), warehouse.catalogue.unlink()
    query = "SELECT n, m FROM a ORDER BY n"
    assert read(warehouse, query) == [(1, None), (Decimal("1.5"), "x")]


@pytest.mark.parametrize("name", ["filename", "FileName", "hash", "place", "version", "file_index"])
def test_a_column_may_have_a_name_that_the_views_use(warehouse, name):
    store(warehouse, [1], f"'mine' AS {name}")
    [entry] = warehouse.ledger().entries("a")
    rows = entry.rows(entry.definition("a"))
    assert (read(warehouse), rows[name].to_pylist()) == ([(1, "mine")], ["mine"])


def test_a_moved_warehouse_is_repointed(warehouse, tmp_path):
    store(warehouse, [1], "1 AS n")
    assert read(Warehouse(shutil.move(warehouse.root, tmp_path / "l'été [1] n=5"))) == [(1, 1)]
