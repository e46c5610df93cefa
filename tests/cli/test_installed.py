"""The product as a new user gets it: installed outside the checkout."""

import subprocess
import sys

import pytest

from tests.support.processes import eventually, free_port, graphql, run_states
from tests.support.site import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.alone]
UV = ROOT / ".tools" / "bin" / "uv"
# It has a quarter of the MTUs.
HOURLY_DAY = "2025-06-02"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_runs_the_demo_and_launches_a_day_from_the_ui(tmp_path, source):
    if source == "wheel":
        subprocess.run([UV, "build", "--quiet", "--out-dir", tmp_path, ROOT], check=True)
        [package] = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        package = f"git+file://{ROOT}"
    else:
        pytest.skip("not a git checkout")
    python = tmp_path / "venv" / "bin" / "python"
    subprocess.run(
        [UV, "venv", "--quiet", "--python", sys.executable, tmp_path / "venv"], check=True
    )
    subprocess.run(
        [UV, "pip", "install", "--quiet", "--compile-bytecode", "--python", python, package],
        check=True,
        cwd=tmp_path,
    )
    bbcm = python.with_name("bbcm")

    demo = subprocess.run(
        [bbcm, "demo", "--bids", "60", "--day", HOURLY_DAY],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert demo.returncode == 0, demo.stderr
    assert "best-paid BSPs" in demo.stdout
    if source == "git":
        # It is built into the same wheel, whose UI is tried below.
        return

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
