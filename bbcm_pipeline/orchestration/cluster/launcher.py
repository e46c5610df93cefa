"""dagster-celery's run launcher, made to notice a worker that has died."""

import dagster as dg
from dagster._core.launcher import CheckRunHealthResult, WorkerStatus
from dagster_celery.launcher import CeleryRunLauncher
from dagster_celery.tags import DAGSTER_CELERY_TASK_ID_TAG

_PING_SECONDS = 5
_PINGS = 3


class WatchfulLauncher(CeleryRunLauncher):
    def check_run_worker_health(self, run: dg.DagsterRun) -> CheckRunHealthResult:
        if DAGSTER_CELERY_TASK_ID_TAG not in run.tags:
            # `bbcm run`, or a worker that was quicker than the tag.
            return CheckRunHealthResult(WorkerStatus.RUNNING)
        health = super().check_run_worker_health(run)
        # A killed worker's task stays STARTED for ever.
        info = self.celery.AsyncResult(run.tags[DAGSTER_CELERY_TASK_ID_TAG]).info
        if health.status is WorkerStatus.RUNNING and isinstance(info, dict):
            worker = info["hostname"]
            pings = (self.celery.control.ping([worker], _PING_SECONDS) for _ in range(_PINGS))
            if not any(pings):
                return CheckRunHealthResult(WorkerStatus.FAILED, f"{worker} does not answer.")
        return health
