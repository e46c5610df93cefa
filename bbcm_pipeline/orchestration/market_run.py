"""A Dagster run of one market, as one of its processes sees it.

The steps of a process share it, and so hand their tables on in memory. As the IO manager, it
stores each table before Dagster shows its asset as green.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, NoReturn

import dagster as dg
import pyarrow as pa

from bbcm_pipeline.core.errors import BbcmError, is_internal
from bbcm_pipeline.core.steps.provenance import Stored
from bbcm_pipeline.core.steps.runner import Done, Runner
from bbcm_pipeline.core.steps.step import Blocked, Step
from bbcm_pipeline.core.steps.store import WarehouseStore
from bbcm_pipeline.core.warehouse.rows import Rows
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from bbcm_pipeline.orchestration.checks import check_events, withdraw_planned_checks
from bbcm_pipeline.orchestration.executor import spans_processes
from bbcm_pipeline.orchestration.market import Market, RunOptions
from bbcm_pipeline.orchestration.metadata import asset_key, table_metadata
from bbcm_pipeline.orchestration.sources import DATA_VERSION_TAG, observe

# Dagster gives one of these to every run that it starts by itself, for anybody's definitions.
_UNATTENDED = {"dagster/schedule_name", "dagster/sensor_name", "dagster/auto_materialize"}
_STOPPING = dg.DagsterRunStatus.CANCELING, dg.DagsterRunStatus.CANCELED


class MarketRun(dg.IOManager):
    def __init__(self, market: Market, progress: Callable[[str], None], closing: ExitStack) -> None:
        self._market, self._show_progress, self._closing = market, progress, closing
        self._is_open = False
        # Each step that has ended.
        self.done: list[Done] = []

    def materialise(self, context: dg.AssetExecutionContext, step: Step) -> Iterator[Any]:
        """The work of each step's op."""
        self._context, self._step = context, step
        selected = [key.to_user_string() for key in context.selected_asset_keys]
        try:
            if not self._is_open:
                self._open()
            if selected:
                yield from self._stage_again(step)
                yield from self._build(step, selected)
            else:
                yield from self._check_alone(step)
        except dg.DagsterExecutionInterruptedError:
            if self._is_open and self._watch:
                self._warn(self._watch.cut_off())
            raise
        except Exception as error:
            self._fail(error)

    def _build(self, step: Step, selected: Sequence[str]) -> Iterator[Any]:
        done = self._perform(step)
        if isinstance(done.error, Blocked) and self._job_publishes:
            # FCR's run has not failed just because FRR is still to come.
            self._context.log.info(f"Nothing is materialised. {done.error}")
            return
        done = replace(done, tables=[own for own in done.tables if own.table.key in selected])
        for stored in done.tables:
            # Dagster hands its value to `handle_output`.
            yield dg.MaterializeResult(
                asset_key=asset_key(stored.table.key),
                value=stored,
                data_version=dg.DataVersion(stored.provenance.data_version),
                metadata=table_metadata(done, stored),
            )
        yield from check_events(self._context, done, selected)
        self._end(done)
        if done.error:
            raise done.error

    def _perform(self, step: Step) -> Done:
        try:
            if self._watch:
                self._watch.before(step)
            instance, run_id = self._context.instance, self._context.run.run_id
            run = instance.get_run_by_id(run_id) if step.publishes else None
            if run and run.status in _STOPPING:
                raise BbcmError("The run was terminated, so it publishes nothing.")
        except BbcmError as error:
            return Done(step, error=error)
        return self._runner.perform(step)

    def handle_output(self, context: dg.OutputContext, obj: Stored) -> None:
        try:
            self._runner.store.put(obj)
        except BbcmError as error:
            self._end(Done(self._step, error=error))
            self._fail(error)

    def _end(self, done: Done) -> None:
        """Once the step has failed, or its tables are stored."""
        if self._watch:
            done = replace(done, warnings=[*done.warnings, *self._watch.after(done)])
        if done.notes:
            self._context.log.info("\n".join(done.notes))
        self._warn(done.warnings)
        self.done.append(done)

    def _check_alone(self, step: Step) -> Iterator[Any]:
        """It stores nothing, is nobody's attempt, and has done its work once it has a verdict."""
        done = self._runner.perform(step)
        yield from check_events(self._context, done, ())
        if isinstance(done.error, Blocked) and self._job_publishes:
            return
        if done.error and not any(verdict.is_error for verdict in done.verdicts):
            raise done.error

    def _stage_again(self, step: Step) -> Iterator[Any]:
        """The files that this step reads, where their own step is not in the run.

        Whoever repeats a failed step has most often corrected a file since it was staged. And what
        follows a publication must not fail for rows that nobody has staged yet.
        """
        context, runner = self._context, self._runner
        is_repeated = bool(context.run.parent_run_id)
        if not (is_repeated or (step.after and self._job_publishes)):
            return
        makers = dict.fromkeys(runner.pipeline.makers[table.key] for table in step.inputs)
        for maker in (maker for maker in makers if maker.raw and maker not in self._steps):
            earlier = [own and own.provenance for own in map(runner.store.find, maker.makes)]
            if all(earlier) and not is_repeated:
                continue
            done = runner.stored(self._perform(maker))
            if earlier == [stored.provenance for stored in done.tables]:
                continue
            self._end(done)
            for stored in done.tables:
                yield dg.AssetMaterialization(
                    asset_key(stored.table.key),
                    partition=context.partition_key,
                    metadata=table_metadata(done, stored),
                    tags={DATA_VERSION_TAG: stored.provenance.data_version},
                )
            if done.error:
                raise done.error

    def load_input(self, context: dg.InputContext) -> Rows:
        """For an asset of your own, the rows as an Arrow table."""
        key, market = context.asset_key.to_user_string(), self._market
        [table] = (own for own in market.pipeline.makers[key].makes if own.key == key)
        runners = (_runner(market, own, market.options) for own in context.asset_partition_keys)
        return pa.concat_tables(r.load(table).rows.select(table.column_names) for r in runners)

    def _open(self) -> None:
        """At the first step, since a run of checks alone has no partition before then."""
        market, context, run = self._market, self._context, self._context.run
        options = getattr(context.resources, market.options_key)
        runner = _runner(market, _partition_key(context), options)
        self._closing.callback(runner.store.settle)
        [record] = context.instance.get_run_records(dg.RunsFilter(run_ids=[run.run_id]))
        info = replace(
            runner.info,
            id=run.run_id,
            started_at=record.create_timestamp.timestamp(),
            is_unattended=runner.info.is_unattended or not _UNATTENDED.isdisjoint(run.tags),
        )
        self._runner = replace(runner, progress=self._progress, info=info)
        in_job = [s for s in market.pipeline.steps if s.name in context.job_def.graph.node_dict]
        self._job_publishes = any(step.publishes for step in in_job)
        chosen = run.step_keys_to_execute
        self._steps = [step for step in in_job if not chosen or step.name in chosen]
        self._watch = None
        if market.watch:
            watch = market.watch(self._runner, self._steps, spans_processes(run.run_config))
            self._watch = self._closing.enter_context(watch)
        self._is_open = True

    def _progress(self, text: str) -> None:
        self._show_progress(text)
        # A step's own name is in the log already.
        if ":" in text:
            self._context.log.info(text)

    def _warn(self, warnings: Sequence[str]) -> None:
        for warning in warnings:
            self._context.log.warning(warning)

    def _fail(self, error: Exception) -> NoReturn:
        """Only a fault of our own needs its traceback."""
        withdraw_planned_checks(self._context.instance, self._context.run.run_id)
        if is_internal(error):
            raise error
        remedy = self._market.remedy_in_the_ui(self._step, error)
        raise dg.Failure(f"{error}{remedy}", allow_retries=False) from None


def market_run(
    market: Market,
    progress: Callable[[str], None] = lambda _: None,
    report: Callable[[list[Done]], None] = lambda _: None,
) -> dg.IOManagerDefinition:
    """A command that runs the job in its own process gives `progress`, and gets a `report`."""

    @dg.io_manager(description="Stores each table in the data directory's warehouse.")  # type: ignore[arg-type]
    def warehouse(context: dg.InitResourceContext) -> Iterator[MarketRun]:
        partition = context.run and context.run.tags.get("dagster/partition")
        if context.instance and partition:
            # Dagster notes what a step's inputs are before the step begins.
            observe(context.instance, market, partition)
        with ExitStack() as closing:
            yield (run := MarketRun(market, progress, closing))
        report(run.done)

    return warehouse


def _runner(market: Market, key: str, options: RunOptions) -> Runner:
    partition = market.partition_of(key, options)
    store = WarehouseStore(Warehouse(market.data.warehouse), market.pipeline, partition)
    return Runner(market.pipeline, partition, store, options.force, info=options.run_info())


def _partition_key(context: dg.AssetExecutionContext) -> str:
    if context.has_partition_key:
        return str(context.partition_key)
    # The UI runs checks alone without asking for a partition. They take the last one made.
    for check in () if context.selected_asset_keys else context.selected_asset_check_keys:
        for record in context.instance.fetch_materializations(check.asset_key, limit=1).records:
            if record.partition_key:
                return str(record.partition_key)
    raise BbcmError("A run is about one partition. Choose one, or a backfill.")
