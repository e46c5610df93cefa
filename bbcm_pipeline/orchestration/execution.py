"""Run a Dagster job in this process, on the instance that the UI shows."""

import uuid
from collections.abc import Mapping
from typing import Any

import dagster as dg
from sqlalchemy.exc import OperationalError

from bbcm_pipeline.baltic.operation.attempts import Attempts
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.orchestration.instance import open_instance

# The UI has the whole log. The terminal gets a summary.
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def execute_job(
    data: DataDirectory,
    job: dg.JobDefinition,
    config: Mapping[str, Any],
    partition: str | None = None,
) -> list[str]:
    """Returns why it failed, if it did."""
    try:
        instance, run_id = open_instance(data), str(uuid.uuid4())
        with Attempts(data).alive(run_id):
            result = job.execute_in_process(
                {**_QUIET, **config},
                instance,
                partition_key=partition,
                raise_on_error=False,
                run_id=run_id,
            )
    except OperationalError as error:
        return [f"Dagster cannot write its log: {error.orig}. Check the disk's space."]
    if result.success:
        return []
    errors = [event.step_failure_data.error for event in result.get_step_failure_events()]
    errors += [e.engine_event_data.error for e in result.all_events if e.is_resource_init_failure]
    causes = [error.cause or error for error in errors if error]
    if not causes or any("Interrupt" in (cause.cls_name or "") for cause in causes):
        raise KeyboardInterrupt
    return [
        cause.message.strip().partition(": ")[2]
        if cause.cls_name == "Failure"
        else f"The run failed: {cause.message.strip()}"
        for cause in causes
    ]
