"""A user's Python assets, the manual's among them."""

import os
import re
import subprocess
import sys

import dagster as dg
import pandas as pd
import pytest

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.orchestration.baltic import delivery_days, first_delivery_day
from bbcm_pipeline.orchestration.definitions import build_definitions
from tests.support.marks import starts_servers
from tests.support.processes import eventually, free_port, graphql, launch, run_states, started
from tests.support.site import DAY, ROOT

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::dagster.PreviewWarning")]
PAGE = (ROOT / "docs" / "guides" / "own-assets.md").read_text()
ASSET, MERGED = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)


def materialise(site, name, work, day=DAY):
    days = day and delivery_days(first_delivery_day(site.data))
    own = dg.asset(name=name, partitions_def=days, io_manager_key="baltic_warehouse")(work)
    resources = build_definitions(site.data).resources
    return dg.materialize([own], resources=resources, partition_key=day)


@pytest.mark.xdist_group(starts_servers[1].args[0])
def test_the_manuals_asset_runs_in_the_ui_and_a_model_reads_its_table(site, bbcm):
    site.write_both_auctions()
    site.clear()
    path, port = site.root / "my_assets.py", free_port()
    path.write_text(ASSET)
    with started(site, "ui", "--port", port, "--definitions", path, stdout=None, stderr=None):
        eventually(lambda: "peak_prices" in str(graphql(port, "{assetNodes {assetKey {path}}}")))
        launch(port, DAY, "__ASSET_JOB", assets=["peak_prices"])
        eventually(lambda: set(run_states(port)) <= {"SUCCESS", "FAILURE"})
        assert run_states(port) == ["SUCCESS"]
    dear = "SELECT delivery_day, product FROM ref('peak_prices') WHERE peak_eur_mw_h = 10"
    site.write("dbt_like_sql/dear.sql", "-- materialized: table", dear)
    assert bbcm("run", DAY, "--select", "dear")[0] == 0
    assert site.query("SELECT product FROM dear ORDER BY 1") == [("FCR",), ("mFRR_up",)]


def test_the_manuals_merge_loads(site):
    code, environment = f"{MERGED}dg.Definitions.validate_loadable(defs)", dict(os.environ)
    environment["BBCM_DATA_DIR"] = str(site.root)
    assert subprocess.run([sys.executable, "-c", code], env=environment).returncode == 0


def test_an_asset_without_partitions_replaces_all_its_rows(site):
    for names in (["a", "b"], ["c"]):
        frame = pd.DataFrame({"name": names})
        materialise(site, "names", (lambda own: lambda: own)(frame), day=None)
    assert site.query("FROM names") == [("c",)]


@pytest.mark.parametrize(
    ("name", "day", "said"),
    [("mine", "2026-01-16", "with the partition's day"), ("bsp_statements", DAY, "another name")],
)
def test_another_days_rows_and_one_of_our_names_are_refused(site, name, day, said):
    rows = pd.DataFrame({"delivery_day": [pd.Timestamp(day).date()]})
    with pytest.raises(InputError, match=said):
        materialise(site, name, lambda: rows)
