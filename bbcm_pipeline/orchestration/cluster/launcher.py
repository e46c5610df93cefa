"""dagster-celery's run launcher, made to cancel a run, and to notice a worker that has died."""

import time

import dagster as dg
from dagster._core.launcher import CheckRunHealthResult, WorkerStatus
from dagster_celery.launcher import CeleryRunLauncher
from dagster_celery.tags import DAGSTER_CELERY_TASK_ID_TAG

_PING_SECONDS = 5
_PINGS = 3
_KILL_SECONDS = 10


class WatchfulLauncher(CeleryRunLauncher):
    def terminate(self, run_id: str) -> bool:
        """Celery's own leaves the run as one whose worker died, and that is retried."""
        run = self._instance.get_run_by_id(run_id)
        if run is None or run.is_finished:
            return False
        # From here on it publishes nothing.
        self._instance.report_run_canceling(run)
        if task_id := run.tags.get(DAGSTER_CELERY_TASK_ID_TAG):
            task = self.celery.AsyncResult(task_id)
            # HiGHS heeds no gentler signal while it searches. The worker starts a new process.
            task.revoke(terminate=True, signal="SIGKILL")
            deadline = time.monotonic() + _KILL_SECONDS
            while task.state == "STARTED" and time.monotonic() < deadline:
                time.sleep(0.1)
        if (run := self._instance.get_run_by_id(run_id)) and not run.is_finished:
            self._instance.report_run_canceled(run)
        return True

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
