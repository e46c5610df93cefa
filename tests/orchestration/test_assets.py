"""What a Dagster user does, and what they then see."""

import dagster as dg
import pytest

from bbcm_pipeline.baltic.clearing import steps as clearing
from bbcm_pipeline.baltic.operation.status import statuses
from bbcm_pipeline.orchestration.definitions import build_definitions
from tests.support.dagster_runs import checks, execute, failures, key, materialised
from tests.support.site import BIDS, DAY

pytestmark = pytest.mark.filterwarnings("ignore::dagster.PreviewWarning")
PAID = "SELECT sum(amount_eur) FROM bsp_settlement"
PRICE_CHECK = dg.AssetCheckKey(key("fcr/invalid_bids"), "price")


@pytest.fixture
def cleared(site):
    site.write_both_auctions()
    site.clear()
    return site


@pytest.fixture
def no_solver(monkeypatch):
    monkeypatch.setattr(clearing, "clear_volumes", lambda *_: pytest.fail("It solved."))


@pytest.mark.slow
def test_each_green_asset_has_its_rows_in_sql_and_a_failed_check_its_own(site):
    site.write_both_auctions()
    site.write("bids2.csv", BIDS, "<b>|`B,bad,EE,FCR,@00:00,10,-1")
    result = execute(site)
    shown = materialised(result)
    assert (result.success, len(shown) > 100) == (True, True)
    with site.connect() as con:
        for name, metadata in shown.items():
            count = con.sql(f"SELECT count(*) FROM {name.replace('/', '.')}").fetchall()
            assert count == [(metadata["dagster/row_count"],)], name
    assert site.query("SELECT file, row_number FROM bid_rows WHERE bid_id = 'bad'") == [
        ("bids2.csv", 2)
    ]
    failed = {name: check for name, check in checks(result).items() if not check.passed}
    assert list(failed) == [("fcr/invalid_bids", "price")]
    assert failed["fcr/invalid_bids", "price"].target_materialization_data.run_id == result.run_id
    [row] = failed["fcr/invalid_bids", "price"].metadata["failing_rows"].records
    assert (row.data["file"], row.data["row_number"], row.data["bid_id"]) == ("bids2.csv", 2, "bad")
    assert not any(name == "valid_units" for _, name in checks(result))
    assert shown["bsp_settlement"]["total_amount_eur"] == 75
    assert shown["auction_summary"]["gap_eur"] == 0
    assert "|`` <b>\\|`B ``|" in shown["fcr/invalid_bids"]["preview"]
    sources = shown["bsp_statements"]["dagster/column_lineage"].deps_by_column["amount_eur"]
    assert sources == [dg.TableColumnDep(key("bsp_settlement"), "amount_eur")]


@pytest.mark.slow
def test_a_bid_that_is_set_aside_leaves_a_line_in_the_runs_log(site):
    site.write_both_auctions()
    site.write("bids2.csv", BIDS, "B,bad,EE,FCR,@00:00,10,-1")
    instance = dg.DagsterInstance.ephemeral()
    logs = instance.all_logs(execute(site, "clear_fcr", instance=instance).run_id)
    [line] = [own.user_message for own in logs if own.user_message.startswith("Set aside")]
    assert all(part in line for part in ("[price]", "'bids2.csv'", "'bad'", "-1"))


@pytest.mark.slow
def test_a_bad_cell_fails_its_own_step_and_only_what_needs_it(site):
    site.write_both_auctions()
    site.write_ntc(mw="4OO")
    result = execute(site)
    [(step, message)] = failures(result).items()
    assert (step, "ntc.csv, row 2, column ntc_mw: '4OO'" in message) == ("frr_input", True)
    check = checks(result)["frr/ntc", "valid_rows"]
    assert (check.passed, check.severity) == (False, dg.AssetCheckSeverity.ERROR)
    green = materialised(result).keys()
    assert {"ntc_rows", "frr/valid_bids", "fcr/publication"} <= green
    assert not {"frr/ntc", "frr/clearing_prices", "frr/publication", "clearing_prices"} & green
    assert site.query("SELECT auction FROM auction_summary") == [("FCR",)]


@pytest.mark.slow
def test_the_published_tables_turn_green_with_the_second_auction(site):
    site.write_both_auctions()
    site.write("transfers.csv", "bsp,bid_id,start,quantity_mw,to_bsp", "A,f,@00:00,4,B")
    result = execute(site, "clear_fcr")
    green = materialised(result)
    assert (result.success, "clearing_prices" in green) == (True, False)
    assert not any(name.startswith("frr/") for name in green)
    assert site.query("SELECT bsp, obligation_mw FROM obligations ORDER BY 1") == [
        ("A", 6),
        ("B", 4),
    ]
    green = materialised(execute(site, "clear_frr"))
    assert green["bsp_statements"]["total_amount_eur"] == 75
    assert not any(name.startswith("fcr/") for name in green)


@pytest.mark.parametrize("asset", ["publications", "fcr/bsp_settlement", "bsp_statements"])
def test_an_asset_whose_upstream_is_not_stored_fails_and_says_so(site, asset):
    site.write_both_auctions()
    result = execute(site, select=[asset])
    [message] = failures(result).values()
    assert (materialised(result), "Materialise" in message) == ({}, True)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["bsp_settlement", "frr/bsp_settlement", "publications"])
def test_rebuilding_a_model_with_its_downstream_clears_nothing(cleared, no_solver, model):
    cleared.write_both_auctions(price=30)
    cleared.write("./bbcm.toml", "czc.first_limit_pct = 1")
    result = execute(cleared, select=dg.AssetSelection.assets(key(model)).downstream())
    # Downstream of a draft is the publication, which refuses drafts of other bids and settings.
    assert (result.success, model in materialised(result)) == ("/" not in model, True)
    assert cleared.query(PAID) == [(75,)]
    assert cleared.query("SELECT max(version) FROM result_versions") == [(1,)]


@pytest.mark.slow
def test_drafts_of_different_inputs_are_not_published(cleared):
    cleared.write_both_auctions(price=30)
    assert execute(cleared, select=["bid_rows", "fcr/valid_bids"]).success
    assert cleared.query("SELECT bid_price_eur_mw_h FROM fcr.valid_bids") == [(30,)]
    [message] = failures(execute(cleared, select=["fcr/publication"])).values()
    assert "do not descend from the same inputs: they differ in fcr/valid_bids" in message
    assert cleared.query(PAID) == [(75,)]


def test_a_fallback_order_that_would_not_reach_the_clearing_is_refused(cleared):
    config = {"resources": {"day_run": {"config": {"fallback": True}}}}
    result = execute(cleared, select=["fcr/auction_summary"], config=config)
    assert "select fcr/fallback_order as well" in failures(result)["fcr_clearing"]


@pytest.mark.slow
def test_a_broken_model_is_one_failed_asset(site, bbcm, alerts):
    site.write_both_auctions()
    site.write("dbt_like_sql/typo.sql", "SELEC * FROM ref('bsp_settlement')")
    assert len(build_definitions(site.data).get_repository_def().schedule_defs) == 7
    status, out, err = bbcm("run", DAY, "--fallback")
    assert (status, "FCR fallback, FRR fallback" in out) == (1, True)
    assert [
        line for line in err.splitlines() if "error: " in line and "typo failed" not in line
    ] == []
    assert site.query(PAID) == [(75,)]
    assert statuses(site.data)[0].state == "cleared"
    assert {alert["event"] for alert in alerts} == {"fallback"}
    status, _, err = bbcm("check", DAY)
    assert (status, "typo.sql: Parser Error" in err) == (1, True)


def test_a_day_without_files_turns_nothing_green_and_touches_no_check(site, alerts):
    result = execute(site, instance=(instance := dg.DagsterInstance.ephemeral()))
    assert all("2026-01-15 does not exist" in message for message in failures(result).values())
    assert (result.success, materialised(result), checks(result)) == (False, {}, {})
    assert instance.get_latest_asset_check_evaluation_record(PRICE_CHECK) is None
    assert [(a["event"], a["auction"]) for a in alerts] == [("failure", "FCR"), ("failure", "FRR")]


def test_an_empty_table_fails_a_check_and_passes_none(site):
    site.write_both_auctions()
    site.write("bids.csv", BIDS)
    result = execute(site, select=dg.AssetSelection.assets(key("fcr/invalid_bids")).upstream())
    own = {n: c.passed for (asset, n), c in checks(result).items() if asset != "fcr/demand"}
    assert own == {"has_rows": False}


@pytest.mark.slow
def test_a_check_run_alone_stores_nothing_and_alerts_nobody(site, alerts):
    site.write_both_auctions()
    site.write("bids2.csv", BIDS, "B,bad,EE,FCR,@00:00,10,-1")
    site.clear()
    before = {p: p.stat().st_mtime_ns for p in site.data.warehouse.rglob("*.parquet")}
    job = build_definitions(site.data).resolve_job_def("clear_day")
    alone = job.get_subset(asset_selection=set(), asset_check_selection={PRICE_CHECK})
    result = alone.execute_in_process(tags={"dagster/partition": DAY})
    assert {name: c.passed for name, c in checks(result).items()} == {
        ("fcr/invalid_bids", "price"): False
    }
    assert (materialised(result), alerts, statuses(site.data)[0].state) == ({}, [], "cleared")
    assert {p: p.stat().st_mtime_ns for p in site.data.warehouse.rglob("*.parquet")} == before


def test_an_asset_of_a_users_own_gets_a_table_from_the_io_manager(cleared):
    @dg.asset(partitions_def=dg.DailyPartitionsDefinition("2025-02-05", timezone="Europe/Brussels"))
    def paid(bsp_settlement):
        return sum(bsp_settlement["amount_eur"].to_pylist())

    job = dg.define_asset_job("mine", [paid])
    own = dg.Definitions([paid], jobs=[job], resources={"io_manager": dg.mem_io_manager})
    merged = dg.Definitions.merge(build_definitions(cleared.data), own)
    result = merged.resolve_job_def("mine").execute_in_process(partition_key=DAY)
    assert result.output_for_node("paid") == 75
