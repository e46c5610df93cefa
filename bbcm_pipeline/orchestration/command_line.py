"""Run a Dagster job in this process, on the instance that the UI shows."""

import uuid
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import dagster as dg
from sqlalchemy.exc import OperationalError

from bbcm_pipeline.baltic.operation.attempts import Attempts
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.steps.report import Report
from bbcm_pipeline.orchestration.instance import open_instance
from bbcm_pipeline.orchestration.jobs import Job, market_definitions
from bbcm_pipeline.orchestration.market import Market
from bbcm_pipeline.orchestration.market_run import market_run
from bbcm_pipeline.orchestration.sources import RANGE_TAGS, source_specs

# The UI has the whole log. The terminal gets a summary.
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


class MarketJob:
    """One of a market's jobs, loaded without the cost of the other markets' definitions."""

    def __init__(self, market: Market, job: Job) -> None:
        self.market, definitions = market, market_definitions(market, job)
        # The job is built once, and tells whichever run is in progress.
        run = market_run(market, lambda s: self._progress(s), lambda done: self._done.extend(done))
        self.job = dg.Definitions(
            [*(definitions.assets or ()), *source_specs([market])],
            jobs=definitions.jobs,
            resources={**(definitions.resources or {}), market.io_manager_key: run},
        ).resolve_job_def(job.name)

    def run(
        self,
        partitions: Sequence[str],
        config: Mapping[str, Any],
        progress: Callable[[str], None],
        select: str | None = None,
        instance: dg.DagsterInstance | None = None,
    ) -> tuple[Report, list[str]]:
        """For a partition, a range or none. With its steps' problems, or else the run's."""
        report, data, run_id = Report(self.market.current), self.market.data, str(uuid.uuid4())
        self._progress, self._done = progress, report.done
        ends = (partitions[0], partitions[-1]) if len(partitions) > 1 else ()
        selection = None if select is None else _select(self.job, select)
        try:
            instance = instance or open_instance(data)
            with Attempts(data).alive(run_id):
                result = self.job.execute_in_process(
                    {**_QUIET, **config},
                    instance,
                    partitions[0] if len(partitions) == 1 else None,
                    raise_on_error=False,
                    run_id=run_id,
                    asset_selection=selection,
                    tags=dict(zip(RANGE_TAGS, ends, strict=False)),
                )
        except OperationalError as error:
            said = f"Dagster cannot write its log: {error.orig}. Check the disk's space."
            return report, report.problems or [said]
        own = [] if result.success else _problems(result)
        return report, report.problems or list(dict.fromkeys(own))


def _problems(result: dg.ExecuteInProcessResult) -> list[str]:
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


def _select(job: dg.JobDefinition, text: str) -> list[dg.AssetKey]:
    """Dagster's selection syntax. As in `dagster asset materialize`, commas join selections."""
    graph = job.asset_layer.asset_graph
    try:
        parts = (dg.AssetSelection.from_string(part.strip()) for part in text.split(","))
        keys = {key for part in parts for key in part.resolve(graph)}
    except Exception as error:
        raise InputError(f"--select '{text}': {str(error).strip()}") from None
    if not (keys := keys & graph.materializable_asset_keys):
        raise InputError(
            f"--select '{text}' names no asset that {job.name} makes. Try one like "
            "'+key:\"frr/clearing_prices\"' or 'group:settlement'."
        )
    return sorted(keys)
