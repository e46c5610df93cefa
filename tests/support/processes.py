"""The command as a real process, and its UI's API."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress

import pytest

REPOSITORY = {
    "repositoryLocationName": "bbcm_pipeline.definitions",
    "repositoryName": "__repository__",
}
START_SCHEDULE = """mutation($name: String!) {startSchedule(scheduleSelector: {
    repositoryLocationName: "bbcm_pipeline.definitions", repositoryName: "__repository__",
    scheduleName: $name
}) {... on ScheduleStateResult {scheduleState {status}}}}"""
_BBCM = (sys.executable, "-P", "-m", "bbcm_pipeline.cli")
_LAUNCH = """mutation($p: ExecutionParams!) {
    launchRun(executionParams: $p) {... on LaunchRunSuccess {run {id}}}
}"""


@contextmanager
def started(site, *arguments, program=_BBCM, **options):
    """In a process group of its own, which is ended afterwards."""
    command = [*program, *map(str, arguments)]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    # A test run in the background inherits an ignored Ctrl-C.
    options.setdefault("preexec_fn", lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    with subprocess.Popen(
        [*command, "--data-dir", str(site.root)], start_new_session=True, **options
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError, subprocess.TimeoutExpired):
                process.terminate()
                process.wait(90)
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def left_behind(process):
    listing = subprocess.run(["ps", "-eo", "sess=,stat="], capture_output=True, text=True).stdout
    rows = map(str.split, listing.splitlines())
    return [state for session, state in rows if int(session) == process.pid and state[0] != "Z"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def graphql(port, query, variables=None):
    body = json.dumps({"query": query, "variables": variables}).encode()
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/graphql", body, {"Content-Type": "application/json"}
    )
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(request, timeout=30) as reply:
        return json.load(reply)["data"]


def launch(port, day, job="clear_day", assets=None, **more):
    selection = assets and [{"path": name.split("/")} for name in assets]
    selector = REPOSITORY | {"jobName": job, "assetSelection": selection}
    tags = {"tags": [{"key": "dagster/partition", "value": day}]}
    reply = graphql(port, _LAUNCH, {"p": {"selector": selector, "executionMetadata": tags, **more}})
    return reply["launchRun"]["run"]["id"]


def run_states(port):
    runs = graphql(port, "{runsOrError {... on Runs {results {status}}}}")
    return [run["status"] for run in runs["runsOrError"]["results"]]


def eventually(probe, seconds=240, pause=1):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(OSError):
            if found := probe():
                return found
        time.sleep(pause)
    pytest.fail("It did not happen in time.")
