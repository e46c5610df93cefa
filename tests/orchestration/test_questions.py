"""The steps that take many days in one run, as Dagster shows them."""

import dagster as dg
import pytest
from dagster._core.definitions.data_version import CachingStaleStatusResolver
from dagster._core.loader import LoadingContextForTest

from bbcm_pipeline.orchestration.definitions import build_definitions
from bbcm_pipeline.orchestration.instance import open_instance
from tests.support.dagster_runs import execute, failures, key, materialised
from tests.support.site import DAY
from tests.support.tso_figures import RESULTS, publish

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::dagster.PreviewWarning")]
NEXT = "2026-01-16"
PRICES = "SELECT day(delivery_day), price_eur_mw_h FROM published_results ORDER BY ALL"


def two_days(site, price=7):
    publish(site, "results.csv", RESULTS, *(f"EE,FCR,{d}T00:00,,{price},5" for d in (DAY, NEXT)))


def test_each_command_that_stores_a_table_leaves_a_run_with_its_days(site, bbcm, tmp_path):
    two_days(site)
    for day in (DAY, NEXT):
        site.write_both_auctions(day)
        site.clear(day)
    site.write(
        "raw/history/prices.csv", "zone,start,price_eur_mwh", "EE,@00:00,1", "EE,2019-01-01 00:00,2"
    )
    days, bids = (DAY, "--to", NEXT), site.data.raw / DAY / "bids.csv"
    for job, asset, command in (
        ("stage_published", "published_results", ("check", "--published")),
        ("stage_history", "history_prices", ("check", "--history")),
        ("compare_days", "comparisons", ("compare", *days)),
        ("replay_bids", "replay_results", ("replay", *days, "--bids", bids)),
        ("estimate_days", "estimated_days", ("estimate", *days, "--out", tmp_path / "estimate")),
        ("limits_study", "study_limits", ("study", "limits", *days, "--limits", "50")),
        ("close_days", "result_versions", ("close", *days)),
    ):
        status, _, err = bbcm(*command)
        [run] = (instance := open_instance(site.data)).get_runs(limit=1)
        assert (status, run.job_name, run.is_success) == (0, job, True), err
        own = {DAY} if job == "stage_history" else {DAY, NEXT}
        assert instance.get_materialized_partitions(key(asset)) == own
    assert site.query("SELECT count(*) FROM history_prices") == [(2,)]


def test_a_changed_file_shows_the_days_that_a_command_staged_as_stale(site, bbcm):
    def status(day):
        graph = build_definitions(site.data).resolve_asset_graph()
        resolver = CachingStaleStatusResolver(instance, graph, LoadingContextForTest(instance))
        return resolver.get_status(key("published_results"), day).value

    two_days(site)
    assert bbcm("check", "--published")[0] == 0
    instance = open_instance(site.data)
    assert (status(DAY), status(NEXT)) == ("FRESH", "FRESH")
    two_days(site, price=8)
    assert execute(site, "stage_published", instance=instance).success
    assert (status(DAY), status(NEXT)) == ("FRESH", "STALE")
    assert site.query(PRICES) == [(15, 8), (16, 7)]


def test_a_wrong_row_fails_its_own_day_alone(site):
    publish(site, "results.csv", RESULTS, "EE,FCR,@00:00,,-1,5", f"EE,FCR,{NEXT}T00:00,,7,5")
    wrong, right = (execute(site, "stage_published", day=day) for day in (DAY, NEXT))
    assert "results.csv, row 2" in failures(wrong)["stage_published_figures"]
    assert ("published_results" in materialised(wrong), right.success) == (False, True)


def test_materialising_everything_starts_no_study_and_writes_no_estimate(site):
    two_days(site)
    site.write_both_auctions()
    result = execute(site, "__ASSET_JOB", dg.AssetSelection.all())
    assert (failures(result), "published_results" in materialised(result)) == ({}, True)
    assert not {"study_limits", "estimated_days"} & materialised(result).keys()


def test_one_run_of_a_range_stages_its_days_and_builds_and_tests_their_model(site):
    two_days(site)
    site.write("dbt_like_sql/top.sql", "-- materialized: table", "FROM ref('published_results')")
    site.write("dbt_like_sql/tests/cheap.sql", f"FROM ref('top') WHERE delivery_day = '{NEXT}'")
    config = {"ops": {"stage_published_figures": {"config": {"first_day": DAY, "last_day": NEXT}}}}
    result = execute(site, "stage_published", day=None, config=config)
    assert f"{NEXT}: cheap fails on 1 row(s)" in failures(result)["test_cheap"]
    assert site.query("SELECT count(*) FROM top") == [(2,)]
