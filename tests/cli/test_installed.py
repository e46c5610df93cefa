"""The product as a new user gets it: installed outside the checkout."""

import subprocess
import sys

from tests.support.marks import starts_servers
from tests.support.processes import eventually, free_port, graphql, run_states
from tests.support.site import HOURLY_DAY, ROOT

pytestmark = starts_servers
UV = ROOT / ".tools" / "bin" / "uv"


def uv(*arguments):
    subprocess.run([UV, "--quiet", *arguments], check=True, cwd=ROOT.parent)


def test_an_install_runs_the_demo_and_launches_a_day_from_the_ui(tmp_path):
    uv("build", "--out-dir", tmp_path, ROOT)
    [wheel] = tmp_path.glob("*.whl")
    python = tmp_path / "venv" / "bin" / "python"
    uv("venv", "--python", sys.executable, tmp_path / "venv")
    uv("pip", "install", "--compile-bytecode", "--python", python, wheel)
    bbcm = python.with_name("bbcm")

    def output(*arguments):
        done = subprocess.run([bbcm, *arguments], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert "best-paid BSPs" in output("demo", "--bids", "60", "--day", HOURLY_DAY)
    port = free_port()
    with subprocess.Popen([bbcm, "ui", "--port", str(port)], cwd=tmp_path) as ui:
        try:
            assets = eventually(
                lambda: graphql(port, "{assetNodes {assetKey {path}}}")["assetNodes"]
            )
            assert {"assetKey": {"path": ["tso_settlement"]}} in assets
            parameters = {
                "selector": {
                    "repositoryLocationName": "bbcm_pipeline.definitions",
                    "repositoryName": "__repository__",
                    "jobName": "clear_day",
                },
                "executionMetadata": {"tags": [{"key": "dagster/partition", "value": HOURLY_DAY}]},
            }
            launch = "mutation($p: ExecutionParams!) {launchRun(executionParams: $p) {__typename}}"
            assert (
                graphql(port, launch, {"p": parameters})["launchRun"]["__typename"]
                == "LaunchRunSuccess"
            )

            def ended():
                states = run_states(port)
                return set(states) <= {"SUCCESS", "FAILURE"} and states

            assert eventually(ended) == ["SUCCESS", "SUCCESS"]
        finally:
            ui.terminate()

    if (ROOT / ".git").exists():
        uv("pip", "install", "--reinstall", "--no-deps", "--python", python, f"git+file://{ROOT}")
        assert "FCR optimal, FRR optimal" in output("run", HOURLY_DAY)
