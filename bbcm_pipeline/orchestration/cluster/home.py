"""The Dagster instance of a cluster. The addresses hold passwords, and stay in the environment."""

import re
from pathlib import Path

import dagster as dg
import yaml

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.whole_files import write_whole
from bbcm_pipeline.orchestration.dagster_home import QUIET

POSTGRES_VARIABLE, REDIS_VARIABLE = "BBCM_POSTGRES_URL", "BBCM_REDIS_URL"
QUEUE = "dagster"


def with_driver(url: str) -> str:
    """dagster-postgres brings psycopg2, which is not SQLAlchemy's default."""
    return re.sub(r"^postgres(ql)?://", "postgresql+psycopg2://", url)


def home_of(data: DataDirectory) -> Path:
    return data.cluster / "dagster"


def write_home(data: DataDirectory, workers: int) -> Path:
    redis = {"env": REDIS_VARIABLE}
    # One worker stays free for the morning's runs, if there are several.
    backfills = {"key": "dagster/backfill", "limit": max(workers - 1, 1)}
    waits = {"poll_interval_seconds": 10, "start_timeout_seconds": 900}
    config = {
        **QUIET,
        "storage": {"postgres": {"postgres_url": {"env": POSTGRES_VARIABLE}}},
        "run_launcher": {
            "module": f"{__package__}.launcher",
            "class": "WatchfulLauncher",
            "config": {"broker": redis, "backend": {**redis}, "default_queue": QUEUE},
        },
        "concurrency": {
            "runs": {"max_concurrent_runs": workers + 2, "tag_concurrency_limits": [backfills]}
        },
        "run_monitoring": {"enabled": True, "max_resume_run_attempts": 0, **waits},
        # A run whose worker died is repeated. One that bad input stopped is not.
        "run_retries": {"enabled": True, "max_retries": 3, "retry_on_asset_or_op_failure": False},
    }
    text = (
        f"# Written by `bbcm cluster`, each time that it starts the UI.\n{yaml.safe_dump(config)}"
    )
    (home := home_of(data)).mkdir(parents=True, exist_ok=True)
    write_whole(home / "dagster.yaml", text.encode())
    return home


def create_tables(home: Path) -> None:
    """Once, before several processes would all try to."""
    with dg.DagsterInstance.from_config(str(home)):
        pass
