"""Each archive in `formats/` is a data directory that a release wrote."""

import json
import shutil
from itertools import count

import duckdb
import pytest

from bbcm_pipeline.baltic.operation.status import statuses
from bbcm_pipeline.baltic.pipeline.day_runs import migrate
from bbcm_pipeline.baltic.pipeline.steps import build_pipeline
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from tests.support.archives import unpack
from tests.support.kills import killing
from tests.support.site import DAY, Site

MANIFEST = "warehouse/warehouse.json"
FORMAT = "SELECT bbcm_format_version()"
ADDED = (
    *("rules_edition", "min_local_frr_mw", "local_shortfall_mw", "unit_max_mw"),
    *("unit_may_be_indivisible", "turn", "named_original_bsp", "named_product", "product_id"),
    *("price_is_held", "baltic_cost_eur", "neighbour_cost_eur"),
    *("fi_price_eur_mwh", "se4_price_eur_mwh", "pl_price_eur_mwh", "requested_at_utc"),
)
OF_0_2 = f"SELECT COLUMNS(lambda c: c NOT IN {ADDED})"


@pytest.fixture
def released(site):
    """By release 0.1."""
    return unpack(site, "1")


@pytest.fixture
def used(site, bbcm):
    """By release 0.2: two results of a day, transfers, users' models, and the other markets."""
    unpack(site, "1-release-0.2")
    assert "cleared" in bbcm("status")[1]
    return site


def every_table(site):
    with site.connect() as con:
        names = con.sql("SHOW TABLES").fetchall()
        return {name: con.sql(f"{OF_0_2} FROM {name} ORDER BY ALL").fetchall() for (name,) in names}


def test_format_1_opens_with_every_stored_row(released, bbcm):
    assert "cleared" in bbcm("status")[1]
    files = list(released.root.glob(f"warehouse/results/{DAY}_FRR.*/[!_]*.parquet"))
    assert len(files) > 15
    for path in files:
        stored = duckdb.read_parquet(str(path)).select("* EXCLUDE (_result_id)")
        shown = f"SELECT {', '.join(stored.columns)} FROM {path.stem} WHERE auction = 'FRR'"
        assert released.query(f"{shown} ORDER BY ALL") == stored.order("ALL").fetchall()
    assert released.query("SELECT sum(obligation_mw) FROM obligations") == [(30,)]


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

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in released.root.rglob("*")}

    before = contents()
    status, _, err = bbcm(*command)
    assert (status, "format 99" in err, contents() == before) == (1, True, True)


@pytest.mark.slow
def test_a_result_of_format_1_is_verified_explained_and_reported(released, bbcm):
    assert bbcm("verify", DAY)[1].count("keeps every rule") == 2
    assert "(MTU 1): accepted" in bbcm("explain", DAY, "A", "m")[1]
    assert bbcm("report", DAY, "--out", released.root / "day.html")[0] == 0
    assert "75.00 EUR" in (released.root / "day.html").read_text()


@pytest.mark.slow
def test_reading_leaves_format_1_as_it_is(used, bbcm, tmp_path):
    # The release's own manifest, as if the folder had never moved.
    written = json.loads(
        (unpack(Site(tmp_path / "own"), "1-release-0.2").root / MANIFEST).read_text()
    )
    (used.root / MANIFEST).write_text(json.dumps(written | {"path": str(used.data.warehouse)}))

    def contents():
        return {
            path: path.read_bytes() for path in used.data.warehouse.rglob("*") if path.is_file()
        }

    before = contents()
    assert bbcm("sql", "FROM total", "--format", "csv")[1] == "eur\n150.000000\n"
    assert (bbcm("verify", DAY)[0], bbcm("check", DAY)[0]) == (0, 0)
    assert (contents(), used.query(FORMAT)) == (before, [(1,)])


@pytest.mark.slow
@pytest.mark.parametrize("command", [("run", "2026-01-16"), ("eac", "run", "2026-01-06")])
def test_the_first_write_migrates_format_1_whole(used, bbcm, command):
    before = every_table(used)
    used.write_both_auctions("2026-01-16")
    assert (bbcm(*command)[0], bbcm("status")[0], used.query(FORMAT)) == (0, 0, [(2,)])
    after = every_table(used)
    assert all(before[name] for name in ("transfers", "paid", "gone", "study_limits", "eac_prices"))
    # The first two sum over days, and the last names the code that read the files.
    for name in before.keys() - {"total", "bsp_monthly_statements", "history_files"}:
        assert set(before[name]) <= set(after[name]), name
        assert len(before[name]) == len([r for r in after[name] if "1, 16" not in repr(r[:1])]), (
            name
        )
    paid = (
        f"SELECT version, sum(amount_eur) FROM versions.bsp_settlement WHERE delivery_day = '{DAY}'"
    )
    assert used.query(f"{paid} GROUP BY 1 ORDER BY 1") == [(1, 75), (2, 150)]
    assert statuses(used.data)[0].state == "cleared"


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
    before = every_table(used)
    used.clear()
    after = every_table(used)
    del before["history_files"]
    assert {name: after[name] for name in before} == before
    assert used.query("SELECT max(version) FROM result_versions") == [(2,)]


def prepare(site):
    Warehouse(site.data.warehouse).prepare(build_pipeline(site.data).tables)


@pytest.mark.slow
def test_a_kill_at_each_step_of_the_migration_loses_nothing(used, tmp_path):
    # As after a kill in release 0.2: only FRR's marker names FCR's newest result.
    max(used.data.warehouse.glob("results/*FCR*/_result.parquet")).unlink()
    before, kept = every_table(used), shutil.copytree(used.data.warehouse, tmp_path / "kept")
    with killing(used, prepare) as was_killed:
        for n in count():
            shutil.rmtree(used.data.warehouse)
            shutil.copytree(kept, used.data.warehouse)
            if not was_killed(n):
                break
            for _ in range(2):
                after = every_table(used)
                assert {name: after[name] for name in before} == before, n
                prepare(used)
            assert used.query("SELECT count(*) FROM result_versions") == [(4,)]
    assert n > 10


@pytest.mark.slow
def test_format_1_shows_its_earlier_results_before_and_after_the_migration(used, bbcm, tmp_path):
    for _ in range(2):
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


@pytest.mark.slow
def test_a_client_that_was_open_through_the_migration_shows_no_old_result(used):
    with used.connect() as client:
        migrate(used.data)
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
