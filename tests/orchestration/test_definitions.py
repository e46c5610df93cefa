from datetime import datetime
from zoneinfo import ZoneInfo

import dagster as dg
import pytest

from bbcm_pipeline.orchestration.baltic import CLEAR_DAY, DELIVERY_DAYS
from bbcm_pipeline.orchestration.definitions import build_definitions
from tests.support.site import BIDS, DAY
from tests.test_interface import TABLES

pytestmark = pytest.mark.filterwarnings("ignore::dagster.PreviewWarning")


def execute(site, selection=None):
    job = build_definitions(site.data).resolve_job_def(CLEAR_DAY)
    keys = selection and [dg.AssetKey(name) for name in selection]
    return job.execute_in_process(partition_key=DAY, raise_on_error=False, asset_selection=keys)


def checks(result):
    return {(e.asset_key.path[0], e.check_name): e for e in result.get_asset_check_evaluations()}


def metadata(result):
    events = (e.materialization for e in result.get_asset_materialization_events())
    return {m.asset_key.path[0]: {k: v.value for k, v in m.metadata.items()} for m in events}


def test_partitions_run_from_the_markets_first_day_through_tomorrow():
    for hour in (0, 7, 23):
        now = datetime(2026, 3, 28, hour, 30, tzinfo=ZoneInfo("Europe/Brussels"))
        keys = DELIVERY_DAYS.get_partition_keys(now)
        assert (keys[0], keys[-1]) == ("2025-02-05", "2026-03-29")


def test_every_table_is_a_described_asset_and_a_new_sql_file_is_one_too(site):
    site.write(
        "dbt_like_sql/mine.sql",
        "FROM ref('bsp_settlement') JOIN ref('alphas') USING (delivery_day)",
    )
    specs = {
        spec.key.path[0]: spec for spec in build_definitions(site.data).resolve_all_asset_specs()
    }
    for table, columns in TABLES.items():
        assert specs[table].description
        assert specs[table].partitions_def == DELIVERY_DAYS
        assert {c.name for c in specs[table].metadata["dagster/column_schema"].columns} >= {
            *columns.split()
        }
    assert {dep.asset_key.path[0] for dep in specs["mine"].deps} == {"bsp_settlement", "alphas"}
    assert dg.AssetKey("mine") in {dep.asset_key for dep in specs["publications"].deps}


def test_a_run_shows_figures_and_the_rows_that_fail_a_check(site):
    site.write_both_auctions()
    site.write("bids2.csv", BIDS, "B,bad,EE,FCR,@00:00,10,-1")
    result = execute(site)
    assert result.success
    failed = {key: check for key, check in checks(result).items() if not check.passed}
    assert list(failed) == [("invalid_bids", "price")]
    [row] = failed["invalid_bids", "price"].metadata["failing_rows"].records
    assert (row.data["file"], row.data["row_number"], row.data["bid_id"]) == ("bids2.csv", 2, "bad")
    assert not any(table == "unit_rows" for table, _ in checks(result))
    shown = metadata(result)
    assert shown["bsp_settlement"]["total_amount_eur"] == 75
    assert shown["bsp_settlement"]["dagster/row_count"] == 2
    assert shown["auction_summary"]["gap_eur"] == 0
    assert "preview" in shown["clearing_prices"]


def test_a_stopped_auction_fails_its_check_and_the_run_but_the_other_is_published(site):
    site.write_both_auctions()
    site.write_ntc(mw=-1)
    result = execute(site)
    assert not result.success
    check = checks(result)["ntc_rows", "valid_rows"]
    assert (check.passed, check.severity) == (False, dg.AssetCheckSeverity.ERROR)
    assert site.query("SELECT auction FROM auction_summary") == [("FCR",)]


def test_an_empty_table_fails_a_check_and_passes_none(site):
    site.write_both_auctions()
    site.write("bids.csv", BIDS)
    outcomes = {
        name: c.passed
        for (table, name), c in checks(execute(site)).items()
        if table == "invalid_bids"
    }
    assert outcomes == {"has_rows": False}


def test_part_of_the_graph_is_a_preview_unless_it_includes_the_publication(site):
    site.write_both_auctions()
    assert metadata(execute(site, ["bsp_settlement"]))["bsp_settlement"]["total_amount_eur"] == 75
    assert not (site.root / "warehouse").exists()
    assert execute(site, ["publications"]).success
    assert site.query("SELECT sum(amount_eur) FROM bsp_settlement") == [(75,)]
