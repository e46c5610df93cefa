import dagster as dg
import pytest

from bbcm_pipeline.orchestration.instance import open_instance
from tests.support.dagster_runs import execute, key
from tests.support.site import DAY

pytestmark = pytest.mark.filterwarnings("ignore::dagster.PreviewWarning")
CHECKS = [dg.AssetCheckKey(key("fcr/invalid_bids"), "price")]


def picture(instance):
    """What the UI reads, with each pointer to an event replaced by that event's asset."""
    records = {r.asset_entry.asset_key: r.asset_entry for r in instance.get_asset_records()}
    made = {k: e.last_materialization_record for k, e in records.items() if e.last_materialization}
    assets = {str(record.storage_id): k for k, record in made.items()}
    tags = {
        k: {
            name: assets.get(value) if "pointer" in name else value
            for name, value in record.asset_materialization.tags.items()
        }
        for k, record in made.items()
    }
    [run] = instance.get_runs()
    kinds = sorted(str(event.dagster_event_type) for event in instance.all_logs(run.run_id))
    checks = instance.event_log_storage.get_latest_asset_check_execution_by_key(CHECKS)
    verdicts = {k: (found.status, found.event.dagster_event_type) for k, found in checks.items()}
    return tags, kinds, {k: instance.get_materialized_partitions(k) for k in made}, verdicts


@pytest.mark.slow
def test_the_quick_log_leaves_the_records_that_dagsters_own_does(site, tmp_path):
    site.write_both_auctions()
    upstream = dg.AssetSelection.assets(key("fcr/clearing_prices"), CHECKS[0].asset_key).upstream()
    execute(site, select=upstream, instance=open_instance(site.data))
    (home := tmp_path / "home").mkdir()
    own = dg.DagsterInstance.from_config(str(home))
    force = {"resources": {"day_run": {"config": {"force": True}}}}
    execute(site, select=upstream, config=force, instance=own)
    quick, stock = (
        picture(i) for i in (dg.DagsterInstance.from_config(str(site.data.dagster_home)), own)
    )
    assert (quick[0], quick[2], quick[3]) == (stock[0], stock[2], stock[3])
    assert list(quick[3]) == CHECKS
    assert [kind for kind in quick[1] if "LOGS" not in kind] == [
        k for k in stock[1] if "LOGS" not in k
    ]
    assert quick[2][key("fcr/clearing_prices")] == {DAY}
