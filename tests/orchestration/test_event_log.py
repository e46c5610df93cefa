import threading

import dagster as dg

from bbcm_pipeline.orchestration.dagster_home import dagster_home
from bbcm_pipeline.orchestration.event_log import OpenEventLog
from tests.support.processes import eventually


@dg.asset
def one():
    return dg.MaterializeResult()


def test_the_stock_log_reads_what_it_writes_and_it_sees_a_run_as_it_goes(site, tmp_path):
    instance = dg.DagsterInstance.from_config(str(dagster_home(site.data)))
    assert isinstance(instance.event_log_storage, OpenEventLog)
    run_id, seen = dg.materialize([one], instance=instance).run_id, threading.Event()
    (home := tmp_path / "stock").mkdir()
    (home / "history").symlink_to(site.data.dagster_home / "history")
    stock = dg.DagsterInstance.from_config(str(home))
    assert stock.all_logs(run_id) == instance.all_logs(run_id) != []
    assert stock.get_latest_materialization_event(one.key).run_id == run_id
    instance.watch_event_logs(run_id, None, lambda e, _: "Later" in e.message and seen.set())
    instance.report_engine_event("Later", instance.get_run_by_id(run_id))
    assert eventually(seen.is_set, 30)
    instance.dispose()
