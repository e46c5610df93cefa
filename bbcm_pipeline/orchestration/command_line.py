"""Run a Dagster job in this process, on the instance that the UI shows."""

import uuid
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import dagster as dg
from sqlalchemy.exc import OperationalError

from bbcm_pipeline.baltic.operation.attempts import Attempts
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.steps.report import Report
from bbcm_pipeline.orchestration.instance import open_instance
from bbcm_pipeline.orchestration.market import Market
from bbcm_pipeline.orchestration.market_run import market_run
from bbcm_pipeline.orchestration.sources import source_specs

# The UI has the whole log. The terminal gets a summary.
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def execute_job(
    data: DataDirectory,
    job: dg.JobDefinition,
    config: Mapping[str, Any],
    partition: str | None = None,
    selection: Sequence[dg.AssetKey] | None = None,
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
                asset_selection=selection,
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


class MarketJob:
    """One of a market's jobs, loaded without the cost of the other markets' definitions."""

    def __init__(self, market: Market, definitions: dg.Definitions, name: str) -> None:
        self.market = market
        # The job is built once, and tells whichever run is in progress.
        run = market_run(market, lambda s: self._progress(s), lambda done: self._done.extend(done))
        self.job = dg.Definitions(
            [*(definitions.assets or ()), *source_specs([market])],
            jobs=definitions.jobs,
            resources={**(definitions.resources or {}), market.io_manager_key: run},
            executor=definitions.executor,
        ).resolve_job_def(name)

    def run(
        self,
        partition: str,
        config: Mapping[str, Any],
        progress: Callable[[str], None],
        select: str | None = None,
    ) -> tuple[Report, list[str]]:
        """With the problems, of its steps or else of the run itself."""
        selection = None if select is None else _select(self.job, select)
        report = Report(self.market.pipeline)
        self._progress, self._done = progress, report.done
        problems = execute_job(self.market.data, self.job, config, partition, selection)
        return report, report.problems or list(dict.fromkeys(problems))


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
