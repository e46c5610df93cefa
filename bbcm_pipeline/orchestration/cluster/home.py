"""The Dagster instance of a cluster. The addresses hold passwords, and stay in the environment."""

import re
from pathlib import Path

import dagster as dg

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.whole_files import write_whole

POSTGRES_VARIABLE, REDIS_VARIABLE = "BBCM_POSTGRES_URL", "BBCM_REDIS_URL"
QUEUE = "dagster"

_CONFIG = """\
# Written by `bbcm cluster`, each time that it starts the UI.
telemetry:
  enabled: false
storage:
  postgres:
    postgres_url:
      env: {postgres}
run_launcher:
  module: bbcm_pipeline.orchestration.cluster.launcher
  class: WatchfulLauncher
  config:
    broker:
      env: {redis}
    backend:
      env: {redis}
    default_queue: {queue}
concurrency:
  runs:
    max_concurrent_runs: {runs}
    tag_concurrency_limits:
      - key: dagster/backfill
        limit: {backfills}
python_logs:
  python_log_level: INFO
run_monitoring:
  enabled: true
  poll_interval_seconds: 10
  start_timeout_seconds: 900
  max_resume_run_attempts: 0
# A run whose worker died is repeated. One that bad input stopped is not.
run_retries:
  enabled: true
  max_retries: 3
  retry_on_asset_or_op_failure: false
"""


def with_driver(url: str) -> str:
    """dagster-postgres brings psycopg2, which is not SQLAlchemy's default."""
    return re.sub(r"^postgres(ql)?://", "postgresql+psycopg2://", url)


def home_of(data: DataDirectory) -> Path:
    return data.cluster / "dagster"


def write_home(data: DataDirectory, workers: int) -> Path:
    config = _CONFIG.format(
        postgres=POSTGRES_VARIABLE,
        redis=REDIS_VARIABLE,
        queue=QUEUE,
        # One worker stays free for the morning's runs, if there are several.
        backfills=max(workers - 1, 1),
        runs=workers + 2,
    )
    (home := home_of(data)).mkdir(parents=True, exist_ok=True)
    write_whole(home / "dagster.yaml", config.encode())
    return home


def create_tables(home: Path) -> None:
    """Once, before several processes would all try to."""
    with dg.DagsterInstance.from_config(str(home)):
        pass
