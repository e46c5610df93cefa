"""A Celery worker that runs one day at a time."""

import importlib
import os
import socket
import uuid

from dagster_celery.make_app import make_app
from dagster_celery.tasks import create_execute_job_task

from bbcm_pipeline.core.quality.validation import great_expectations
from bbcm_pipeline.orchestration.cluster.home import QUEUE, REDIS_VARIABLE


def work() -> None:
    url = os.environ[REDIS_VARIABLE]
    app = make_app({"broker": url, "backend": url})  # type: ignore[no-untyped-call]
    # A run must not wait behind a busy worker, or vanish with it.
    app.conf.update(worker_prefetch_multiplier=1, worker_disable_prefetch=True)
    # Dagster keeps the definitions that it has loaded, and with them the SQL models. So each run
    # gets a fresh fork of this process, which has done the slow imports and loaded no definitions.
    app.conf.update(worker_max_tasks_per_child=1)
    importlib.import_module("bbcm_pipeline.orchestration.definitions")
    great_expectations()
    create_execute_job_task(app)
    # A new name each time, so that a restarted worker does not answer for the runs that it lost.
    name = f"bbcm-{uuid.uuid4().hex[:8]}@{socket.gethostname()}"
    options = {"hostname": name, "queues": QUEUE, "concurrency": 1, "loglevel": "warning"}
    app.worker_main(["--quiet", "worker", *(f"--{k}={v}" for k, v in options.items())])
