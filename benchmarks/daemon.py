"""How long the sensors' ticks take in `bbcm ui`, by the daemon's own records."""

import statistics
import subprocess
import time
from collections.abc import Mapping

from bbcm_pipeline.core.data_directory import DataDirectory
from tests.support.processes import eventually, free_port, graphql, started

_TICKS = 7
_SELECTOR = """{
    repositoryLocationName: "bbcm_pipeline.definitions", repositoryName: "__repository__",
    sensorName: $name
}"""
_START = f"""mutation($name: String!, $cursor: String) {{
    setSensorCursor(sensorSelector: {_SELECTOR}, cursor: $cursor) {{__typename}}
    startSensor(sensorSelector: {_SELECTOR}) {{__typename}}
}}"""
_LAST = f"""query($name: String!) {{sensorOrError(sensorSelector: {_SELECTOR}) {{
    ... on Sensor {{sensorState {{
        ticks(limit: {_TICKS}, statuses: [SKIPPED]) {{timestamp endTimestamp}}
    }}}}
}}}}"""


def daemon_ticks(data: DataDirectory, cursors: Mapping[str, str]) -> dict[str, float]:
    """The median seconds of each sensor, which goes on from its cursor."""
    port, medians = free_port(), {}
    with started(data, "ui", "--port", port, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
        eventually(lambda: graphql(port, "{assetNodes {id}}")["assetNodes"])
        # A first tick that is still under way would overwrite the cursor.
        time.sleep(20)
        for name, cursor in cursors.items():
            graphql(port, _START, {"name": name, "cursor": cursor})
        time.sleep(30 * (_TICKS + 1))
        for name in cursors:
            ticks = graphql(port, _LAST, {"name": name})["sensorOrError"]["sensorState"]["ticks"]
            medians[name] = statistics.median(t["endTimestamp"] - t["timestamp"] for t in ticks)
    return medians
