import hashlib
import json
import warnings
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import dagster as dg
import pytest

from bbcm_pipeline.baltic.pipeline.steps import build_pipeline, read_project
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.orchestration.baltic import delivery_days, first_delivery_day
from bbcm_pipeline.orchestration.definitions import build_definitions
from tests.support.dagster_runs import key
from tests.support.site import CASES, ROOT
from tests.test_interface import TABLES

DELIVERY_DAYS = delivery_days(first_delivery_day(DataDirectory(CASES)))
RELEASED = json.loads(Path(__file__).with_name("names_of_release_0_2.json").read_text())


@pytest.fixture(scope="module")
def repository():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dg.PreviewWarning)
        return build_definitions(DataDirectory(CASES)).get_repository_def()


def parents(repository, name):
    return {k.to_user_string() for k in repository.asset_graph.get(key(name)).parent_keys}


def reached(repository, selection):
    return {k.to_user_string() for k in selection.resolve(repository.asset_graph)}


def test_partitions_run_from_the_markets_first_day_through_tomorrow():
    for hour in (0, 7, 23):
        now = datetime(2026, 3, 28, hour, 30, tzinfo=ZoneInfo("Europe/Brussels"))
        keys = DELIVERY_DAYS.get_partition_keys(now)
        assert (keys[0], keys[-1]) == ("2025-02-05", "2026-03-29")


def test_all_assets_fit_into_the_one_job_that_the_ui_builds(repository):
    assert (
        key("published_results")
        in repository.get_job("__ASSET_JOB").asset_layer.executable_asset_keys
    )


def test_every_name_of_release_0_2_still_resolves(repository):
    assert repository.asset_graph.materializable_asset_keys >= set(map(key, RELEASED["assets"]))
    assert all(map(repository.has_job, RELEASED["jobs"]))
    assert all(map(repository.has_schedule_def, RELEASED["schedules"]))
    assert all(map(repository.has_sensor_def, RELEASED["sensors"]))


@pytest.mark.parametrize(
    ("job", "resource", "config"),
    [
        ("clear_day", "day_run", {"fallback": True, "fallback_reason": "Drill"}),
        ("clear_frr", "day_run", {"fallback_auctions": {"FRR": "Drill"}}),
        ("clear_eac", "clear_eac_run", {}),
        ("clear_coopt", "clear_coopt_run", {"objective": "payments"}),
    ],
)
def test_a_documented_run_configuration_is_valid(repository, job, resource, config):
    execution = {"config": {"in_process": {"retries": {"disabled": {}}}}}
    given = {"resources": {resource: {"config": config}}, "execution": execution}
    valid = dg.validate_run_config(repository.get_job(job), given)
    assert valid["resources"][resource]["config"].items() >= config.items()


def test_every_table_is_a_described_asset_with_a_code_version(repository):
    for table, columns in TABLES.items():
        asset = repository.asset_graph.get(key(table))
        assert (bool(asset.description), asset.partitions_def) == (True, DELIVERY_DAYS)
        assert {c.name for c in asset.metadata["dagster/column_schema"].columns} >= {
            *columns.split()
        }
    graph = repository.asset_graph
    assert all(graph.get(k).code_version for k in graph.materializable_asset_keys)
    text = (ROOT / "dbt_like_sql" / "marts" / "bsp_settlement.sql").read_bytes()
    assert graph.get(key("fcr/bsp_settlement")).code_version == hashlib.sha256(text).hexdigest()


def test_an_edge_means_that_data_flows(repository):
    assert parents(repository, "ntc_rows") == {"raw/day", "raw/settings"}
    assert parents(repository, "frr/ntc") == {"ntc_rows", "frr/demand", "frr/auction_settings"}
    assert parents(repository, "clearing_prices") == {"fcr/publication", "frr/publication"}
    assert parents(repository, "czc_allocations") == {"frr/publication"}
    assert "markup_rows" not in parents(repository, "frr/alphas")
    from_history = reached(repository, dg.AssetSelection.assets(key("raw/history")).downstream())
    assert {"price_rows", "frr/alphas", "frr/clearing_prices", "study_forecast"} <= from_history
    assert not any(name.startswith("fcr/") for name in from_history)
    assert "raw/day" in parents(repository, "study_limits")
    sources = repository.asset_graph.external_asset_keys
    assert {k.path[1] for k in sources} == {
        *["day", "history", "published", "units", "settings", "eac", "coopt"]
    }


def test_every_table_of_days_is_an_asset_with_their_partitions(repository):
    tables = build_pipeline(None).tables
    names = {t.name for t in tables if t.is_daily and not t.schema} - {"study_runs"}
    assert {"published_results", "history_prices", "study_alpha", "corrections"} <= names
    assert {repository.asset_graph.get(key(n)).partitions_def for n in names} == {DELIVERY_DAYS}


def test_a_market_without_a_folder_is_not_offered(site):
    def markets():
        jobs = {job.name for job in build_definitions(site.data).jobs}
        return jobs & {"clear_eac", "clear_coopt"}

    assert markets() == set()
    site.data.eac.mkdir()
    assert markets() == {"clear_eac"}


def test_the_definitions_merge_with_an_executor_loggers_and_an_io_manager(site):
    theirs = dg.Definitions(
        executor=dg.multiprocess_executor,
        loggers={"console": dg.json_console_logger},
        resources={"io_manager": dg.mem_io_manager},
    )
    dg.Definitions.validate_loadable(
        merged := dg.Definitions.merge(theirs, build_definitions(site.data))
    )
    assert merged.resolve_job_def("clear_day").executor_def.name == "in_process_or_multiprocess"


def test_neither_auction_reads_the_other_and_nothing_published_leads_back_to_one(repository):
    for own, other in (("fcr", "frr"), ("frr", "fcr")):
        upstream = reached(repository, dg.AssetSelection.assets([own, "publication"]).upstream())
        assert not any(name.startswith(f"{other}/") for name in upstream)
        job = repository.get_job(f"clear_{own}").asset_layer.executable_asset_keys
        assert not any(k.path[0] == other for k in job)
    after = reached(repository, dg.AssetSelection.groups("published", "settlement").downstream())
    assert "obligations" in after
    assert not any("/" in name for name in after)


def test_a_sensor_that_is_on_by_default_is_so_described_in_the_manual(repository):
    manual = (ROOT / "docs" / "guides" / "daily-operation.md").read_text()
    for sensor in repository.sensor_defs:
        is_on = sensor.default_status is dg.DefaultSensorStatus.RUNNING
        assert f"| `{sensor.name}` | {'on' if is_on else 'off'} |" in manual


def test_no_model_can_take_the_name_of_another_asset(repository, site):
    names = {k.path[0] for k in repository.asset_graph.get_all_asset_keys() if len(k.path) == 1}
    for name in names:
        site.write(f"dbt_like_sql/{name}.sql", "SELECT 1")
    refused = {m.path.stem for m in read_project(site.data).models if "Rename" in (m.problem or "")}
    assert refused == names


@pytest.mark.slow
def test_the_first_day_is_a_setting_that_changes_no_result(site, bbcm):
    site.write_both_auctions("2022-06-01")
    status, _, err = bbcm("run", "2022-06-01")
    assert (status, "Set market.first_delivery_day" in err) == (1, True)
    site.write("./bbcm.toml", "market.first_delivery_day = 2022-01-01")
    assert bbcm("run", "2022-06-01", "--auction", "FCR")[0] == 0
    site.write("./bbcm.toml", 'market.first_delivery_day = "2021-01-01"')
    assert "left alone" in bbcm("run", "2022-06-01", "--auction", "FCR", "--missing")[1]
    site.write("./bbcm.toml", 'market.first_delivery_day = "soon"')
    assert first_delivery_day(site.data) == date(2025, 2, 5)
    assert "market.first_delivery_day is 'soon'" in bbcm("run", "2022-06-01")[2]
