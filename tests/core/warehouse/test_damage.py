"""Each kind of file in turn is removed, cut short, altered or rolled back, at seeded places."""

import random
import shutil
from datetime import date

import duckdb
import pytest

from bbcm_pipeline.baltic.settlement.closing import close_days
from bbcm_pipeline.baltic.tso_figures.staging import PublishedFolder
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from bbcm_pipeline.orchestration.questions import stage_whole
from tests.support.site import DAY, Site
from tests.support.tso_figures import RESULTS, publish

OTHER = "2026-01-16"
# The file that is harmed is the last that matches. What stands in for it is the first of the older.
KINDS = {
    "payments": f"store/tables/results/*frr*{DAY}*/bsp_settlement-*",
    "runs": f"store/tables/results/*frr*{DAY}*/runs-*",
    "statements": f"store/tables/results/*{DAY}*/bsp_statements-*",
    "record": f"store/tables/results/*frr*{DAY}*/entry.json",
    "transfers": f"store/tables/transfers/*{DAY}*/transfers-*",
    "model": f"store/tables/paid/*{DAY}*/paid-*",
    "figures": f"store/tables/published_results/*{DAY}*/published_results-*",
    "ledger": "store/ledger/results.csv",
    "ledger of closings": "store/ledger/versions.closings.csv",
    "ledger of transfers": "store/ledger/transfers.csv",
    "catalogue": "bbcm.duckdb",
    "manifest": "warehouse.json",
    "empty file": "store/tables/results/_empty/bsp_settlement-*",
    "draft": f"drafts/frr.bsp_settlement/{DAY}.parquet",
}
# 30 MW for a quarter of an hour: at 20 EUR in version 2 of one day, and at 4 on the other.
FIGURES = {
    "SELECT sum(amount_eur)::INT FROM bsp_settlement": "180",
    "SELECT sum(amount_eur)::INT FROM bsp_statements": "180",
    "SELECT sum(eur)::INT FROM paid": "180",
    "SELECT sum(amount_eur)::INT FROM corrections WHERE party = 'A'": "75",
    "SELECT sum(obligation_mw) FROM obligations WHERE bsp = 'B'": "7",
    "SELECT count(*) FROM result_versions NATURAL JOIN runs WHERE is_closed": "4",
    "SELECT max(price_eur_mw_h)::INT FROM published_results": "12",
}
OF_THE_OTHER_DAY = f"SELECT sum(amount_eur)::INT FROM bsp_settlement WHERE delivery_day = '{OTHER}'"


def fill(site, price, transferred_mw, figure, **more):
    site.write_both_auctions(price=price)
    site.write(
        "transfers.csv", "bsp,bid_id,start,quantity_mw,to_bsp", f"A,m,@00:00,{transferred_mw},B"
    )
    publish(site, "results.csv", RESULTS, f"EE,FCR,@00:00,,{figure},10")
    site.clear(**more)
    stage_whole(PublishedFolder(site.data), lambda _: None)


@pytest.fixture(scope="module")
def copies(tmp_path_factory):
    """A data directory, and its warehouse as it was before a correction and a closing."""
    site, older = Site(tmp_path_factory.mktemp("whole")), tmp_path_factory.mktemp("older")
    paid = "SELECT delivery_day, {}amount_eur AS eur FROM ref('bsp_statements')"
    site.write("dbt_like_sql/paid.sql", "-- materialized: table", paid.format("'old' AS old, "))
    site.write_both_auctions(OTHER, 4)
    site.clear(OTHER)
    fill(site, 10, 5, 8)
    shutil.copytree(site.data.warehouse, older, dirs_exist_ok=True)
    site.write("dbt_like_sql/paid.sql", "-- materialized: table", paid.format(""))
    fill(site, 20, 7, 12, correction="A slip")
    close_days(Warehouse(site.data.warehouse), [date.fromisoformat(DAY)])
    return site.root, older


@pytest.fixture
def site(tmp_path, copies):
    site = Site(shutil.copytree(copies[0], tmp_path / "data"))
    Warehouse(site.data.warehouse).refresh()
    return site


def harms(whole, older, dice):
    """What a file then holds. None: it is gone."""
    at = dice.randrange(len(whole))
    flipped = whole[:at] + bytes([whole[at] ^ 1 << dice.randrange(8)]) + whole[at + 1 :]
    cut = whole[: -dice.randint(2, min(len(whole), 100))]
    return [content for content in (None, cut, flipped, older) if content != whole]


def harm(path, content):
    path.unlink(missing_ok=True)
    if content is not None:
        path.write_bytes(content)


def commands(site):
    """Each with what it must show, if it succeeds."""
    for query, figure in FIGURES.items():
        yield ("sql", query, "--format", "csv"), f" {figure} "
    yield (
        ("status",),
        f"{DAY} cleared optimal optimal FCR is at version 2. FRR is at version 2. Closed.",
    )
    yield ("verify", DAY), "FRR: keeps every rule"
    yield ("diff", DAY), "bsp A 50.00 100.00 50.00"
    yield ("export", DAY, "--format", "csv", "--out", site.root / "out"), "A_"
    yield ("close", DAY), "Closed before"


@pytest.mark.slow
@pytest.mark.xdist_group("damage")
@pytest.mark.parametrize("kind", KINDS)
def test_no_command_gives_a_wrong_figure_and_restoring_the_file_mends_all(site, bbcm, copies, kind):
    path = max(site.data.warehouse.glob(KINDS[kind]))
    whole, older = path.read_bytes(), min(copies[1].glob(KINDS[kind])).read_bytes()
    for content in harms(whole, older, random.Random(kind)):
        harm(path, content)
        status, out, err = bbcm("verify", "--storage")
        # A draft may be deleted, and one that is older than those beside it is made again.
        is_noticed = kind != "draft" or content not in (None, older)
        is_mended = "made again" in err
        assert (status, path.name in out + err) == (is_noticed and not is_mended, is_noticed), out
        for command, shown in commands(site):
            # The first command after the damage must be right too.
            if is_mended and command[0] == "status":
                harm(path, content)
            status, out, err = bbcm(*command)
            is_right = status == 0 and shown in f" {' '.join(out.split())} "
            assert is_right or (status == 1 and path.name in out + err), (command, out, err)
        if "ledger" not in kind:
            assert bbcm("sql", OF_THE_OTHER_DAY)[1].split()[-1] == "30"
            assert f"{OTHER} cleared" in " ".join(bbcm("status")[1].split())
            assert f"{OTHER} FRR: keeps every rule" in bbcm("verify", DAY, "--to", OTHER)[1]
        problems = site.run(correction="No reason to publish.").problems
        assert all(path.name in problem for problem in problems), problems
        harm(path, whole)
        assert bbcm("verify", "--storage")[0] == 0
        assert [str(site.query(query)[0][0]) for query in FIGURES] == [*FIGURES.values()]
        assert site.query("SELECT max(version) FROM result_versions") == [(2,)]


@pytest.mark.slow
@pytest.mark.xdist_group("damage")
def test_no_flipped_bit_in_the_payments_reads_as_another_figure(site, bbcm):
    path, dice = max(site.data.warehouse.glob(KINDS["payments"])), random.Random(1)
    whole = path.read_bytes()
    for _ in range(50):
        harm(path, harms(whole, whole, dice)[2])
        status, _, err = bbcm("sql", "SELECT sum(amount_eur) FROM bsp_settlement")
        assert (status, f"{path} has changed" in err) == (1, True)


@pytest.mark.slow
@pytest.mark.xdist_group("damage")
def test_a_damaged_day_stops_no_later_auction(site):
    for kind in ("runs", "ledger"):
        path = max(site.data.warehouse.glob(KINDS[kind]))
        harm(path, path.read_bytes()[:-100])
    site.write_both_auctions("2026-01-17", 8)
    site.clear("2026-01-17")
    assert site.query("SELECT sum(amount_eur) FROM bsp_statements") == [(180 + 60,)]


@pytest.mark.slow
@pytest.mark.xdist_group("damage")
@pytest.mark.parametrize("kind", ["payments", "ledger of closings"])
def test_a_run_that_damage_has_stopped_is_no_failure_once_the_file_is_back(site, bbcm, kind):
    path = max(site.data.warehouse.glob(KINDS[kind]))
    whole = path.read_bytes()
    harm(path, b"")
    site.write_both_auctions(price=30)
    status, _, err = bbcm("run", DAY, "--correction", "Another slip")
    assert (status, path.name in err) == (1, True), err
    harm(path, whole)
    assert f"{DAY} inputs changed" in " ".join(bbcm("status")[1].split())
    assert site.query("SELECT sum(amount_eur) FROM bsp_settlement") == [(180,)]


@pytest.mark.slow
@pytest.mark.xdist_group("damage")
@pytest.mark.parametrize("name", ["results", "versions.closings", "transfers"])
def test_a_ledger_that_is_lost_with_all_its_entries_is_not_taken_for_an_empty_one(site, bbcm, name):
    warehouse = Warehouse(site.data.warehouse)
    warehouse.ledger_file(name).unlink()
    shutil.rmtree(warehouse.entries_of(name))
    for command, _ in commands(site):
        status, _, err = bbcm(*command)
        assert (status, f"{name}.csv are lost" in err) == (1, True), command
    warehouse.manifest.unlink()
    assert bbcm("status")[0] == 0


@pytest.mark.slow
@pytest.mark.xdist_group("damage")
def test_mending_brings_back_all_that_older_ledgers_lack(site, bbcm, copies):
    ledgers = site.data.warehouse / "store" / "ledger"
    shutil.copytree(copies[1] / "store" / "ledger", ledgers, dirs_exist_ok=True)
    assert (bbcm("verify", DAY)[0], bbcm("verify", "--storage", "--mend")[0]) == (1, 0)
    assert [str(site.query(query)[0][0]) for query in FIGURES] == [*FIGURES.values()]


@pytest.mark.slow
@pytest.mark.xdist_group("damage")
def test_a_catalogue_from_a_copy_is_not_read_and_a_table_in_it_is_kept(site, bbcm, copies):
    catalogue = shutil.copy(copies[0] / "warehouse" / "bbcm.duckdb", site.data.warehouse)
    with duckdb.connect(catalogue) as con:
        con.execute("CREATE TABLE mine AS SELECT 42")
    status, _, err = bbcm("status")
    assert (status, "'bbcm.duckdb'. Such files hold no data" in err) == (0, True)
    assert site.query("SELECT bbcm_folder()") == [(f"{site.data.warehouse}",)]
    [kept] = site.data.warehouse.glob("tmp/bbcm.*.duckdb")
    with duckdb.connect(kept, read_only=True) as con:
        assert con.sql("FROM mine").fetchall() == [(42,)]
