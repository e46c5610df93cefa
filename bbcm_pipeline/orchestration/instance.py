"""Open the Dagster instance, and close the runs that were killed."""

from functools import cache
from pathlib import Path

import dagster as dg
from dagster._core.instance.ref import InstanceRef
from dagster._core.storage.noop_compute_log_manager import NoOpComputeLogManager
from filelock import FileLock

from bbcm_pipeline.baltic.operation.attempts import Attempts
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.orchestration.dagster_home import dagster_home, sections


def open_instance(data: DataDirectory) -> dg.DagsterInstance:
    instance, attempts = _instance(dagster_home(data)), Attempts(data)
    for run_id in attempts.killed():
        # Left as started, it would hold a place in the UI's queue for ever.
        if (run := instance.get_run_by_id(run_id)) and not run.is_finished:
            instance.report_run_failed(run, "Its process was killed.")
        attempts.forget(run_id)
    return instance


@cache
def _instance(home: Path) -> dg.DagsterInstance:
    # A command prints nothing, and capturing that takes four processes that can outlive it.
    silent = {"module": NoOpComputeLogManager.__module__, "class": NoOpComputeLogManager.__name__}
    overrides = sections(home) | {"telemetry": {"enabled": False}, "compute_logs": silent}
    # Two processes that both find no database would both create it.
    with FileLock(home / ".lock"):
        ref = InstanceRef.from_dir(str(home), overrides=overrides)
        return dg.DagsterInstance.from_ref(ref)


def is_running(instance: dg.DagsterInstance, run_id: str) -> bool:
    run = instance.get_run_by_id(run_id)
    return run is not None and not run.is_finished
