"""Each archive in `formats/` is a data directory that a release wrote.

What a warehouse must show after its migration is what the release's own catalogue showed before.
"""

import json
import resource
import shutil
from collections import Counter
from itertools import count

import duckdb
import pytest

from bbcm_pipeline.baltic.operation.status import statuses
from bbcm_pipeline.baltic.pipeline.stored_results import stored_results
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from tests.support.archives import unpack
from tests.support.kills import killing
from tests.support.site import DAY

FORMAT = "SELECT bbcm_format_version()"
ARCHIVES = ["1", "1-release-0.2", "2-release-0.3"]
VIEWS = "SELECT schema_name || '.' || view_name, sql FROM duckdb_views() WHERE NOT internal"


@pytest.fixture
def released(site):
    """By release 0.1."""
    return unpack(site, "1")


@pytest.fixture
def used(site):
    """By release 0.2: two results of a day, transfers, users' models, and the other markets."""
    return unpack(site, "1-release-0.2")


@pytest.fixture
def settled(site):
    """By release 0.3. `formats/2-release-0.3.sh` says what it has."""
    return unpack(site, "2-release-0.3")


def as_released(site):
    """Each view's typed columns and rows, by the old catalogue with its path changed."""
    old = json.loads((site.data.warehouse / "warehouse.json").read_bytes())["path"]
    with duckdb.connect(shutil.copy(site.data.warehouse / "bbcm.duckdb", site.root)) as con:
        con.execute(f"CREATE OR REPLACE MACRO bbcm_folder() AS '{site.data.warehouse}'")
        views = con.sql(f"{VIEWS} ORDER BY view_oid").fetchall()
        for sql in (sql for _, sql in views if old in sql):
            moved = sql.replace(old, str(site.data.warehouse))
            con.execute(moved.replace("CREATE", "CREATE OR REPLACE", 1))
        return {name: rows_of(con, name, con.sql(f"FROM {name}").columns) for name, _ in views}


def rows_of(con, name, columns):
    rows = con.sql(f"FROM {name}").select(*(f'"{column}"' for column in columns))
    return dict(zip(columns, map(str, rows.types), strict=True)), Counter(
        map(repr, rows.fetchall())
    )


def assert_same(con, before):
    for name, (columns, rows) in before.items():
        assert rows_of(con, name, columns) == (columns, rows), name


def contents(site):
    return {path: path.read_bytes() for path in site.data.warehouse.rglob("*") if path.is_file()}


@pytest.mark.slow
@pytest.mark.parametrize("archive", ARCHIVES)
def test_any_command_migrates_every_row_of_every_table(site, bbcm, archive):
    before = as_released(unpack(site, archive))
    status, out, err = bbcm("verify", "--storage")
    assert (status, "migrated to format 3" in err, site.query(FORMAT)) == (0, True, [(3,)]), out
    assert sum(bool(rows) for _, rows in before.values()) > 15
    with site.connect() as client, stored_results(site.data) as con:
        assert_same(client, before)
        assert_same(con, before)
    assert bbcm("status")[2] == ""


def test_format_2_keeps_its_versions_its_closed_day_and_all_that_has_none(settled, bbcm):
    assert "FRR is at version 2. Closed." in " ".join(bbcm("status")[1].split())
    for query, rows in {
        "SELECT amount_eur FROM bsp_statements ORDER BY delivery_day": [(30,), (150,)],
        "SELECT sum(amount_eur) FROM corrections WHERE party = 'A'": [(75,)],
        "SELECT bsp, quantity_mw FROM (SELECT to_bsp AS bsp, * FROM transfers)": [("B", 5)],
        "SELECT eur FROM total": [(180,)],
        # The model is gone, and gave its rows the next day.
        "SELECT amounts FROM gone WHERE delivery_day = '2026-01-16'": [([75],)],
        "SELECT sum(amount_eur) FROM replay_results": [(4 * 12,)],
        "SELECT price_eur_mw_h FROM published_results ORDER BY ALL": [(8,), (12,)],
        "SELECT count(*) FROM study_runs": [(1,)],
    }.items():
        assert settled.query(query) == rows, query


@pytest.mark.slow
@pytest.mark.parametrize("archive", ["1-types", "2-types"])
def test_a_models_types_outlast_the_migration_unless_they_would_change_a_value(site, archive):
    before = as_released(unpack(site, archive))
    migrate(site)
    with site.connect() as client:
        assert_same(client, {"typed": before["main.typed"]})
    assert site.query("SELECT DISTINCT figure FROM edited ORDER BY 1") == [(4.333,), (5,)]


@pytest.mark.slow
def test_what_is_made_again_after_the_migration_replaces_what_was_stored(settled, bbcm):
    before = as_released(settled)
    for command in (
        *(("run", DAY, "--select", "obligations,paid,total"), ("run", DAY), ("compare", DAY)),
        *(("replay", DAY, "--bids", settled.root / "mine.csv"), ("study", "limits", DAY)),
        *(("eac", "run", "2026-01-06"), ("coopt", "run", "example-1-1"), ("verify", "--storage")),
    ):
        assert bbcm(*command)[0] == 0, command
    counts = {name: settled.query(f"SELECT count(*) FROM {name}")[0][0] for name in before}
    assert counts == {name: rows.total() for name, (_, rows) in before.items()}


@pytest.mark.slow
def test_new_results_join_and_replace_those_of_format_1(released):
    released.write_both_auctions("2026-01-16", price=20)
    released.clear("2026-01-16")
    paid = "SELECT amount_eur FROM bsp_statements ORDER BY delivery_day"
    assert released.query(paid) == [(75,), (150,)]
    released.write_both_auctions(price=40)
    released.clear(correction="Other prices")
    assert released.query(paid) == [(300,), (150,)]


@pytest.mark.parametrize("command", [("run", DAY), ("status",), ("sql", "SELECT 1")])
def test_every_command_refuses_a_newer_format_untouched(released, bbcm, command):
    (released.root / "warehouse" / "warehouse.json").write_text(json.dumps({"format_version": 99}))
    before = contents(released)
    status, _, err = bbcm(*command)
    assert (status, "format 99" in err, contents(released) == before) == (1, True, True)


@pytest.mark.slow
def test_a_result_of_format_1_is_verified_explained_and_reported(released, bbcm):
    assert bbcm("verify", DAY)[1].count("keeps every rule") == 2
    assert "(MTU 1): accepted" in bbcm("explain", DAY, "A", "m")[1]
    assert bbcm("report", DAY, "--out", released.root / "day.html")[0] == 0
    assert "75.00 EUR" in (released.root / "day.html").read_text()


@pytest.mark.slow
def test_a_model_of_a_migrated_day_is_built_from_what_was_stored(used, bbcm):
    used.write(
        "dbt_like_sql/held.sql", "-- materialized: table", "FROM ref('obligations'), ref('total')"
    )
    assert bbcm("run", DAY, "--select", "held")[0] == 0
    held = "SELECT bsp, obligation_mw, eur FROM held WHERE auction = 'FRR' ORDER BY 1"
    assert used.query(held) == [("A", 15, 150), ("B", 5, 150)]


@pytest.mark.slow
def test_the_same_result_after_the_migration_is_no_new_version(used):
    before = as_released(used)
    used.clear()
    # It names the code that read the files.
    del before["main.history_files"]
    with used.connect() as client:
        assert_same(client, before)
    assert used.query("SELECT max(version) FROM result_versions") == [(2,)]
    assert statuses(used.data)[0].state == "cleared"


def migrate(site):
    Warehouse(site.data.warehouse).prepare()


@pytest.mark.slow
@pytest.mark.parametrize("archive", ["1-release-0.2", "2-release-0.3"])
def test_a_kill_at_each_step_of_the_migration_loses_nothing(site, tmp_path, archive):
    unpack(site, archive)
    # As after a kill in release 0.2: only FRR's marker names FCR's newest result.
    for marker in sorted(site.data.warehouse.glob("results/*FCR*/_result.parquet"))[-1:]:
        marker.unlink()
    before, kept = as_released(site), shutil.copytree(site.data.warehouse, tmp_path / "kept")
    with killing(site, migrate) as was_killed:
        # Until its first rename, it only fills a scratch folder. One kill stands for that time.
        assert was_killed(20, "tmp/work")
        assert as_released(site) == before
        stored = {name: own for name, own in before.items() if name.startswith("main.") and own[1]}
        for n in count():
            if not was_killed(n):
                break
            migrate(site)
            with site.connect() as client:
                assert_same(client, stored)
            shutil.rmtree(site.data.warehouse)
            shutil.copytree(kept, site.data.warehouse)
    assert n > 5


@pytest.mark.slow
@pytest.mark.parametrize("most_bytes", [3000, 30_000, 300_000])
def test_a_full_disk_during_the_migration_loses_nothing(settled, bbcm, most_bytes):
    before, limits = as_released(settled), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, limits[1]))
    try:
        status, _, err = bbcm("sql", "FROM total")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (status, "space" in err, bbcm("verify", "--storage")[0]) == (1, True, 0), err
    with settled.connect() as client:
        assert_same(client, before)


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        ("tables/runs/2026*", None),
        ("tables/bsp_settlement/2026*", "tables/bsp_settlement/2025*"),
        ("ledger/results/2026*", None),
        ("warehouse.json", None),
    ],
)
def test_a_damaged_warehouse_of_format_2_is_not_migrated_until_it_is_restored(
    settled, bbcm, pattern, replacement
):
    [path] = settled.data.warehouse.glob(pattern)
    whole = path.read_bytes()
    path.unlink()
    if replacement:
        shutil.copy(*settled.data.warehouse.glob(replacement), path)
    status, _, err = bbcm("status")
    assert (status, str(path) in err) == (1, True), err
    path.write_bytes(whole)
    migrate(settled)
    assert settled.query("SELECT sum(amount_eur) FROM bsp_settlement") == [(180,)]


@pytest.mark.slow
def test_a_backup_of_format_2_copied_over_a_migrated_warehouse_loses_no_later_day(settled, bbcm):
    settled.write_both_auctions("2026-01-16")
    settled.clear("2026-01-16")
    unpack(settled, "2-release-0.3")
    assert "255.00" in bbcm("sql", "SELECT sum(amount_eur) FROM bsp_statements")[1]
    assert bbcm("status")[2] == ""


@pytest.mark.slow
def test_format_1_shows_its_earlier_results(used, bbcm):
    assert "bsp A 50.00 100.00 50.00" in " ".join(bbcm("diff", DAY)[1].split())
    assert bbcm("verify", DAY, "--version", 1, "--reclear")[1].count("the same result") == 2
    assert bbcm("close", DAY)[0] == 0
    assert used.query(
        "SELECT DISTINCT version, reason, is_closed FROM result_versions ORDER BY 1"
    ) == [
        (1, None, True),
        (2, "Not recorded.", True),
    ]
    assert used.query("SELECT sum(amount_eur) FROM corrections WHERE party = 'A'") == [(75,)]


def test_a_client_that_was_open_through_the_migration_shows_no_old_result(settled):
    with settled.connect() as client:
        client.execute(f"CREATE TEMP MACRO bbcm_folder() AS '{settled.data.warehouse}'")
        assert client.sql("FROM bsp_settlement").fetchall()
        migrate(settled)
        with pytest.raises(duckdb.IOException):
            client.sql("FROM bsp_settlement").fetchall()


@pytest.mark.slow
def test_what_release_0_3_stored_stays_whole_and_its_own_reasons_stay_secret(site, bbcm, tmp_path):
    unpack(site, "2-corrections")
    assert "cleared" in bbcm("status")[1]
    site.write_both_auctions("2026-01-16")
    site.write(
        "raw/units.csv",
        "bsp,unit,area,product,max_mw,indivisible_allowed,valid_from",
        "A,u,EE,FCR,5,no,2026-02-01",
    )
    site.clear("2026-01-16")
    # Both tables have gained columns since.
    staged = f"SELECT bid_id, sender FROM bid_rows WHERE delivery_day = '{DAY}'"
    assert (site.query(staged), site.query("SELECT max_mw, valid_from FROM unit_rows")) == (
        [("f", None)],
        [(50, None)],
    )
    assert bbcm("export", DAY, "--format", "csv", "--out", tmp_path / "out", "--bsp", "A")[0] == 0
    [path] = (tmp_path / "out").glob("*corrections.csv")
    lines = path.read_text("utf-8").splitlines()[1:]
    assert [line.rpartition(",")[2] for line in lines] == [
        "No reason was given.",
        "A mistyped price",
    ]
