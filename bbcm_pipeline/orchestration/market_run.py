"""A Dagster run of one market, as one of its processes sees it.

The steps of a process share it, and so hand their tables on in memory. It stores each table
before Dagster shows its asset as green.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from typing import Any, NoReturn

import dagster as dg

from bbcm_pipeline.baltic.operation.watch import Watch
from bbcm_pipeline.core.errors import BbcmError, is_internal
from bbcm_pipeline.core.steps.batch import perform_each
from bbcm_pipeline.core.steps.question import Question
from bbcm_pipeline.core.steps.report import problems_by_day
from bbcm_pipeline.core.steps.runner import Done, Runner
from bbcm_pipeline.core.steps.step import Blocked, Step
from bbcm_pipeline.core.warehouse.builds import UNDATED
from bbcm_pipeline.orchestration.checks import (
    check_events,
    check_key,
    set_aside,
    withdraw_planned_checks,
)
from bbcm_pipeline.orchestration.executor import spans_processes
from bbcm_pipeline.orchestration.market import Market
from bbcm_pipeline.orchestration.materialisations import events_of, told
from bbcm_pipeline.orchestration.own_assets import TablesForAssets
from bbcm_pipeline.orchestration.sources import RANGE_TAGS, observe

# Dagster gives one of these to every run that it starts by itself, for anybody's definitions.
_UNATTENDED = {"dagster/schedule_name", "dagster/sensor_name", "dagster/auto_materialize"}
_STOPPING = dg.DagsterRunStatus.CANCELING, dg.DagsterRunStatus.CANCELED


class MarketRun(TablesForAssets):
    def __init__(self, market: Market, progress: Callable[[str], None], closing: ExitStack) -> None:
        super().__init__(market)
        self._show_progress, self._closing = progress, closing
        self._open: dict[tuple[str, ...], list[Runner]] = {}
        self._watch: Watch | None = None
        # Each step that has ended.
        self.done: list[Done] = []

    def materialise(self, context: dg.OpExecutionContext, names: Sequence[str]) -> Iterator[Any]:
        """The work of each op. Its first step that fails ends it, unless they only stage."""
        self._context, failed = context, list[Done]()
        selected = {key.to_user_string() for key in context.selected_asset_keys}
        for name in names:
            if (step := self._market.current.named.get(name)) is None:
                self._warn([f"{name} is gone from dbt_like_sql/. Reload the definitions."])
                continue
            try:
                ended = yield from self._step(step, selected)
            except dg.DagsterExecutionInterruptedError:
                self._warn(self._watch.cut_off() if self._watch else ())
                raise
            except BbcmError as error:
                ended = [Done(step, error=error)]
            failed += (done for done in ended if done.error)
            if failed and step.schema:
                break
        if failed:
            self._fail(failed, ended)

    def _step(self, step: Step, selected: Collection[str]) -> Any:
        checks = (check_key(step, check.table, check.name) for check in step.checks)
        if step.is_on_demand and self._publishes:
            self._context.log.info(f"A run that clears an auction passes over {step.name}.")
        elif not step.makes or any(table.key in selected for table in step.makes):
            is_range = self._days and not (step.raw or step.schema or self._publishes)
            work = self._answer if step.question or is_range else self._build
            return (yield from work(step, selected))
        elif not self._context.selected_asset_check_keys.isdisjoint(checks):
            return (yield from self._check_alone(step))
        return []

    def _build(self, step: Step, selected: Collection[str]) -> Any:
        yield from self._stage_again(step)
        done = self._perform(step, selected)
        if isinstance(done.error, Blocked) and self._publishes:
            # FCR's run has not failed just because FRR is still to come.
            self._context.log.info(f"Nothing is materialised. {done.error}")
            return []
        yield from events_of(self._context, {self._partition: done}, selected, [self._partition])
        self._end([done])
        return [done]

    def _perform(self, step: Step, only: Collection[str] | None = None) -> Done:
        [runner] = self._runners([self._partition])
        try:
            if self._market.watch and self._watch is None:
                watch = self._market.watch(runner, self._steps, spans_processes(self._context))
                self._watch = self._closing.enter_context(watch)
            if self._watch:
                self._watch.before(step)
            run = step.publishes and self._context.instance.get_run_by_id(runner.info.id or "")
            if run and run.status in _STOPPING:
                raise BbcmError("The run was terminated, so it publishes nothing.")
        except BbcmError as error:
            return Done(step, error=error)
        [done] = perform_each([runner], step, only=only)
        return done

    def _answer(self, step: Step, selected: Collection[str]) -> Any:
        """For each day of the run."""
        context, question, days = self._context, None, self._days
        if step.question:
            question = step.question.of({**context.op_config, **self._given_days})
            days = [*map(str, question.days_in(self._market.data))] or days
        if step.is_undated:
            days = [UNDATED]
        elif context.has_partitions and not step.is_on_demand:
            # Without its output for the run's own partition, the ops that follow would be skipped.
            days = sorted({*days, *context.partition_keys})
        ended = list(perform_each(self._runners(days or [self._partition]), step, question))
        # A day that has several answers shows one that failed, or else its first.
        shown: dict[str, Done] = {}
        for done in ended:
            if done.error or done.partition not in shown:
                shown[done.partition] = done
        yield from events_of(
            context, shown, selected, {*self._market.partitions.get_partition_keys()}
        )
        self._end(ended)
        return ended

    @cached_property
    def _given_days(self) -> dict[str, object]:
        """The days that one op is given are those of all."""
        ops: Any = self._context.run.run_config.get("ops") or {}
        given = next(
            (c for op in ops.values() if (c := op.get("config") or {}).get("first_day")), {}
        )
        return {key: given[key] for key in Question.model_fields if key in given}

    @cached_property
    def _days(self) -> Sequence[str]:
        """Those of the configuration, or of a range of partitions. A single partition has none."""
        context = self._context
        is_range = RANGE_TAGS[0] in context.run.tags
        return [*map(str, Question.of(self._given_days).days)] or (
            context.partition_keys if is_range else []
        )

    def _end(self, ended: list[Done]) -> None:
        """Once the step has failed, or its tables are stored."""
        if self._watch:
            ended = [replace(d, warnings=[*d.warnings, *self._watch.after(d)]) for d in ended]
        for done in (done for done in ended if done.notes):
            self._context.log.info("\n".join(done.notes))
        self._warn(dict.fromkeys(text for d in ended for text in (*set_aside(d), *d.warnings)))
        self.done += ended

    def _check_alone(self, step: Step) -> Any:
        """It stores nothing, is nobody's attempt, and has done its work once it has a verdict."""
        done = self._runners([self._partition])[0].perform(step)
        yield from check_events(self._context, done, (), self._partition)
        is_waiting = isinstance(done.error, Blocked) and self._publishes
        return [] if is_waiting or any(verdict.is_error for verdict in done.verdicts) else [done]

    def _stage_again(self, step: Step) -> Iterator[Any]:
        """The files that this step reads, where their own step is not in the run.

        Whoever repeats a failed step has most often corrected a file since it was staged. And what
        follows a publication must not fail for rows that nobody has staged yet.
        """
        [runner], is_repeated = self._runners([self._partition]), self._context.run.parent_run_id
        if not (is_repeated or (step.after and self._publishes)):
            return
        for maker in dict.fromkeys(runner.pipeline.makers_for(step)):
            if not maker.raw or maker.question or maker in self._steps:
                continue
            earlier = [own and own.provenance for own in map(runner.store.find, maker.makes)]
            if all(earlier) and not is_repeated:
                continue
            done = self._perform(maker)
            if earlier != [own.provenance for own in done.tables]:
                self._end([done])
                yield from (told(done, stored, self._partition) for stored in done.tables)
            if done.error:
                raise done.error

    def _runners(self, partitions: Sequence[str]) -> list[Runner]:
        if (key := tuple(partitions)) not in self._open:
            context, run = self._context, self._context.run
            options = getattr(context.resources, self._market.options_key)
            [record] = context.instance.get_run_records(dg.RunsFilter(run_ids=[run.run_id]))
            info = options.run_info()
            info = replace(
                info,
                id=run.run_id,
                started_at=record.create_timestamp.timestamp(),
                is_unattended=info.is_unattended or not _UNATTENDED.isdisjoint(run.tags),
            )
            self._open[key] = [
                replace(own, force=options.force, progress=self._progress, info=info)
                for own in self._market.runners(partitions, options)
            ]
            self._closing.callback(self._open[key][0].store.settle)
        return self._open[key]

    @cached_property
    def _partition(self) -> str:
        context = self._context
        if context.has_partition_key:
            return context.partition_key
        # The UI runs checks alone without asking for a partition. They take the last one made.
        for check in () if context.selected_asset_keys else context.selected_asset_check_keys:
            for record in context.instance.fetch_materializations(check.asset_key, 1).records:
                if record.partition_key:
                    return record.partition_key
        raise BbcmError("This run is about one partition. Choose one, or a backfill.")

    @cached_property
    def _in_job(self) -> list[Step]:
        keys = {
            own.to_user_string() for own in self._context.job_def.asset_layer.selected_asset_keys
        }
        return [s for s in self._market.current.steps if any(t.key in keys for t in s.makes)]

    @cached_property
    def _steps(self) -> list[Step]:
        """All that the run is to perform."""
        chosen = self._context.run.step_keys_to_execute
        return [step for step in self._in_job if not chosen or step.op in chosen]

    @property
    def _publishes(self) -> bool:
        return any(step.publishes for step in self._in_job)

    def _progress(self, text: str) -> None:
        self._show_progress(text)
        # A step's own name is in the log already.
        if ":" in text:
            self._context.log.info(text)

    def _warn(self, warnings: Collection[str]) -> None:
        for warning in warnings:
            self._context.log.warning(warning)

    def _fail(self, failed: Sequence[Done], last: Sequence[Done]) -> NoReturn:
        """Only a fault of our own needs its traceback."""
        for done in failed:
            if done.error and is_internal(done.error):
                raise done.error
        remedy = self._market.remedy_in_the_ui(failed[0].step, failed[0].error)
        said = problems_by_day([*failed, *last])[:20]
        raise dg.Failure("\n".join(said) + remedy, allow_retries=False)


def market_run(
    market: Market,
    progress: Callable[[str], None] = lambda _: None,
    report: Callable[[list[Done]], None] = lambda _: None,
) -> dg.IOManagerDefinition:
    """A command that runs the job in its own process gives `progress`, and gets a `report`."""

    @dg.io_manager(description="Stores each table in the data directory's warehouse.")  # type: ignore[arg-type]
    def warehouse(context: dg.InitResourceContext) -> Iterator[MarketRun]:
        if context.instance and context.run:
            withdraw_planned_checks(context.instance, context.run.run_id)
            # Dagster notes what a step's inputs are before the step begins.
            observe(context.instance, market, context.run)
        with ExitStack() as closing:
            yield (run := MarketRun(market, progress, closing))
        report(run.done)

    return warehouse
