import shutil

import yaml

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.orchestration.dagster_home import dagster_home


def config(data):
    return yaml.safe_load((dagster_home(data) / "dagster.yaml").read_text())


def test_an_earlier_configuration_keeps_its_own_sections_and_gains_ours(site):
    own = (
        "# Mine.\nconcurrency: {runs: {max_concurrent_runs: 9}}\nrun_monitoring:\n  enabled: false"
    )
    path = site.write("dagster/dagster.yaml", own)
    found = config(site.data)
    assert found["concurrency"] == {"runs": {"max_concurrent_runs": 9}}
    assert (found["run_monitoring"], found["telemetry"]) == ({"enabled": False},) * 2
    assert found["python_logs"] == {"python_log_level": "INFO"}
    path.write_text(path.read_text() + "storage: {sqlite: {base_dir: elsewhere}}\n")
    assert "event_log_storage" not in config(site.data)
    assert path.read_text().startswith(own)


def test_a_copy_of_the_data_directory_logs_to_its_own_folder(site, tmp_path):
    config(site.data)
    copy = DataDirectory(shutil.copytree(site.root, tmp_path / "copy"))
    assert config(copy)["event_log_storage"]["config"]["base_dir"].startswith(str(copy.root))


def test_somebody_elses_instance_is_left_as_it_is(site, monkeypatch):
    monkeypatch.setenv("DAGSTER_HOME", str(site.write("theirs/dagster.yaml", "nux: {}").parent))
    assert config(site.data) == {"nux": {}}
