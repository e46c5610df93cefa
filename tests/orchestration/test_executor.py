"""Runs that Dagster loads by itself, as the UI's do."""

import dagster as dg
import pytest

from bbcm_pipeline.baltic.operation.status import statuses
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.processes import relax_garbage_collection
from bbcm_pipeline.orchestration.definitions import build_definitions
from tests.support.dagster_runs import failures, materialised
from tests.support.site import BIDS, DAY, ROOT, Site

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::dagster.PreviewWarning")]
SAMPLE = ROOT / "data" / "raw" / "2026-01-14"


def clear_day(root):
    relax_garbage_collection()
    return build_definitions(DataDirectory.find(root)).resolve_job_def("clear_day")


def launch(site, instance, day=DAY, **options):
    job = dg.build_reconstructable_job(
        "tests.orchestration.test_executor", "clear_day", (str(site.root),), None, str(ROOT)
    )
    tags = {"dagster/partition": day}
    with dg.execute_job(job, instance, tags=tags, **options) as result:
        return result


@pytest.fixture
def instance(tmp_path):
    (home := tmp_path / "home").mkdir()
    with dg.instance_for_test(temp_dir=str(home)) as instance:
        yield instance


def test_a_process_for_each_op_gives_the_tables_of_one_process(site, instance, tmp_path, alerts):
    together = Site(tmp_path / "together")
    for own in (site, together):
        own.copy(SAMPLE)
        own.write(
            "transfers.csv",
            "bsp,bid_id,start,quantity_mw,to_bsp",
            "A,x,@00:00,1,B",
            day=SAMPLE.name,
        )
    together.clear(SAMPLE.name)
    # Forks of a process that has done the imports, and has touched no table.
    preload = [
        "bbcm_pipeline.orchestration.definitions",
        "great_expectations",
        "sqlglot.dialects.duckdb",
    ]
    processes = {"start_method": {"forkserver": {"preload_modules": preload}}}
    config = {"execution": {"config": {"multiprocess": processes}}}
    result = launch(site, instance, SAMPLE.name, run_config=config)
    assert result.success, failures(result)
    steps = [event for event in result.all_events if event.is_step_success]
    assert len({event.pid for event in steps}) == len(steps) > 20
    assert site.results() == together.results()
    assert site.drafts() == together.drafts()
    assert (statuses(site.data)[0].state, alerts) == ("cleared", [])


def test_re_execution_from_failure_takes_the_corrected_file_and_leaves_fcr_alone(site, instance):
    site.write_both_auctions()
    site.write_ntc(mw="4OO")
    failed = launch(site, instance)
    assert (list(failures(failed)), statuses(site.data)[0].state) == (["frr_input"], "failed")
    site.write_ntc(mw=400)
    again = dg.ReexecutionOptions.from_failure(failed.run_id, instance)
    result = launch(site, instance, reexecution_options=again)
    green = materialised(result)
    assert result.success, failures(result)
    assert {"ntc_rows", "frr/ntc", "frr/publication", "bsp_statements"} <= green.keys()
    assert not any(name.startswith("fcr/") for name in green)
    assert site.query("SELECT max(ntc_mw), (SELECT amount_eur FROM bsp_statements) FROM ntc") == [
        (400, 75)
    ]
    assert statuses(site.data)[0].state == "cleared"


def test_re_execution_from_failure_does_not_publish_bids_that_were_corrected_since(site, instance):
    site.write_both_auctions()
    site.write("forecast.csv", "zone,start,price_eur_mwh", "EE,@00:00,5O")
    failed = launch(site, instance)
    site.write_forecast()
    site.write("bids.csv", BIDS, "A,f,EE,FCR,@00:00,10,10", "A,m,EE,mFRR_up,@00:00,20,30")
    again = dg.ReexecutionOptions.from_failure(failed.run_id, instance)
    said = failures(launch(site, instance, reexecution_options=again))["frr_publication"]
    assert f"input has changed: 'raw/{DAY}/bids.csv'" in said
    assert "launch the whole job clear_frr" in said
    assert site.query("SELECT auction FROM result_versions") == [("FCR",)]
