"""A new user's way: install it outside the checkout, and type the manual's examples."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.processes import (
    START_SCHEDULE,
    eventually,
    free_port,
    graphql,
    launch,
    run_states,
    started,
)
from tests.support.site import HOURLY_DAY, ROOT, Site

pytestmark = pytest.mark.slow
GUIDES = ROOT / "docs" / "guides"
BLOCK = re.compile(r"```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)


def uv(*arguments):
    command = [ROOT / ".tools" / "bin" / "uv", "--quiet", *arguments]
    subprocess.run(command, check=True, cwd=ROOT.parent)


def shell(commands, folder, python):
    """With the `bbcm` that is installed beside that Python."""
    environment = os.environ | {"PATH": f"{Path(python).parent}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-ec", commands], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def use_the_ui(page, folder, python):
    port = free_port()
    site, program = Site(folder / "data" / "tutorial"), [python.with_name("bbcm")]
    with started(site, "ui", "--port", port, program=program, cwd=folder, stdout=None, stderr=None):
        assets = eventually(lambda: graphql(port, "{assetNodes {assetKey {path}}}")["assetNodes"])
        assert {"assetKey": {"path": ["tso_settlement"]}} in assets
        assert run_states(port) == ["SUCCESS"] * 2
        launch(port, "2026-02-02")
        eventually(lambda: run_states(port)[0] in ("SUCCESS", "FAILURE"))
        assert run_states(port) == ["SUCCESS"] * 3
        for name in re.findall(r"`(\w+_at_the_gate)`", page):
            reply = graphql(port, START_SCHEDULE, {"name": name})
            assert reply["startSchedule"]["scheduleState"]["status"] == "RUNNING"


def follow(pages, folder, python):
    """Hold each command to the output that its page shows."""
    text = "".join((GUIDES / f"{page}.md").read_text() for page in pages)
    blocks, exports = BLOCK.findall(text), ""
    shutil.copytree(ROOT / "docs" / "tutorial", folder / "docs" / "tutorial")
    (folder / "data").mkdir()
    assert sum(bool(shown) for _, shown in blocks) == text.count("```text") > 0
    for commands, shown in blocks:
        if commands == "bbcm ui\n":
            use_the_ui(text, folder, python)
            continue
        printed = shell(exports + commands, folder, python)
        assert printed.endswith(shown), printed
        exports += "".join(re.findall(r"^export .*\n", commands, re.MULTILINE))


@pytest.mark.xdist_group("servers")
def test_an_install_gives_what_the_tutorial_says_and_runs_the_demo(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    uv("build", "--out-dir", tmp_path, ROOT)
    [wheel] = tmp_path.glob("*.whl")
    python = tmp_path / "venv" / "bin" / "python"
    uv("venv", "--python", sys.executable, tmp_path / "venv")
    uv("pip", "install", "--python", python, wheel)
    follow(("tutorial", "backup"), tmp_path, python)
    if (ROOT / ".git").exists():
        uv("pip", "install", "--reinstall", "--no-deps", "--python", python, f"git+file://{ROOT}")
    assert "best-paid BSPs" in shell(f"bbcm demo --bids 60 --day {HOURLY_DAY}", tmp_path, python)


def test_the_pages_on_corrections_and_the_month_show_what_their_commands_print(tmp_path):
    follow(("corrections", "month"), tmp_path, sys.executable)
