"""The Dagster instance that `bbcm run` and `bbcm ui` share, so that every run shows in the UI."""

import os
from pathlib import Path

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.whole_files import write_whole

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
        home = Path(given).expanduser().absolute()
    elif data.root.is_dir():
        home = data.dagster_home
    else:
        raise FileNotFoundError(
            f"The data directory {data.root} does not exist. Name yours with --data-dir, "
            "or start with `bbcm demo`."
        )
    # Without a configuration, Dagster would send telemetry.
    home.mkdir(parents=True, exist_ok=True)
    config = home / "dagster.yaml"
    if not config.exists():
        write_whole(config, _CONFIG.encode())
    return home
