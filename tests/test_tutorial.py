"""Runs each command of the manual's examples, and holds it to the output that the page shows."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.support.processes import eventually, free_port, graphql, run_states, started
from tests.support.site import ROOT

TEXT = (ROOT / "docs" / "guides" / "tutorial.md").read_text()
BLOCK = re.compile(r"```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)
START = """mutation($name: String!) {startSchedule(scheduleSelector: {
    repositoryLocationName: "bbcm_pipeline.definitions", repositoryName: "__repository__",
    scheduleName: $name
}) {... on ScheduleStateResult {scheduleState {status}}}}"""


def use_the_ui(root):
    port = free_port()
    with started(SimpleNamespace(root=root), "ui", "--port", port, stdout=None, stderr=None):
        assert eventually(lambda: run_states(port)) == ["SUCCESS", "SUCCESS"]
        eventually(lambda: graphql(port, "{assetNodes {id}}")["assetNodes"])
        for name in re.findall(r"`(\w+_at_the_gate)`", TEXT):
            reply = graphql(port, START, {"name": name})
            assert reply["startSchedule"]["scheduleState"]["status"] == "RUNNING"


@pytest.mark.slow
@pytest.mark.parametrize("pages", [("tutorial", "backup"), ("corrections",)], ids="-".join)
def test_each_command_gives_what_the_manual_says(tmp_path, pages):
    text = "".join((ROOT / "docs" / "guides" / f"{page}.md").read_text() for page in pages)
    blocks = BLOCK.findall(text)
    shutil.copytree(ROOT / "docs" / "tutorial", tmp_path / "docs" / "tutorial")
    (tmp_path / "data").mkdir()
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    exports = ""
    assert sum(bool(shown) for _, shown in blocks) == text.count("```text") > 0
    for commands, shown in blocks:
        if commands == "bbcm ui\n":
            use_the_ui(tmp_path / "data" / "tutorial")
            continue
        done = subprocess.run(
            ["bash", "-ec", exports + commands],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        assert done.stdout.endswith(shown), done.stdout
        exports += "".join(re.findall(r"^export .*\n", commands, re.MULTILINE))
