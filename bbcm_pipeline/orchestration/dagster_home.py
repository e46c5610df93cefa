"""The Dagster instance that `bbcm run` and `bbcm ui` share, so that every run shows in the UI."""

import os
from pathlib import Path

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.whole_files import write_whole

_EARLIER_CONFIG = """\
telemetry:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: 2
"""
_CONFIG = """\
telemetry:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: 4
    # Backfills leave room for the morning's runs.
    tag_concurrency_limits:
      - key: dagster/backfill
        limit: 2
"""


def dagster_home(data: DataDirectory) -> Path:
    if given := os.environ.get("DAGSTER_HOME"):
        return Path(given).expanduser().absolute()
    if not data.root.is_dir():
        raise FileNotFoundError(
            f"The data directory {data.root} does not exist. Name yours with --data-dir, "
            "or start with `bbcm demo`."
        )
    data.dagster_home.mkdir(exist_ok=True)
    config = data.dagster_home / "dagster.yaml"
    if not config.exists() or config.read_bytes() == _EARLIER_CONFIG.encode():
        write_whole(config, _CONFIG.encode())
    return data.dagster_home
