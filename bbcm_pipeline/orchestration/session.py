"""One process's part of a Dagster run: it performs the steps, and tells who wants to know."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace

import dagster as dg

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.steps.provenance import Stored
from bbcm_pipeline.core.steps.runner import Done, Runner
from bbcm_pipeline.core.steps.step import Blocked, Step
from bbcm_pipeline.orchestration.checks import withdraw_planned_checks
from bbcm_pipeline.orchestration.following import Follower, current_follower
from bbcm_pipeline.orchestration.market import Market

# Dagster gives one of these to every run that it starts by itself, for anybody's definitions.
_UNATTENDED = {"dagster/schedule_name", "dagster/sensor_name", "dagster/auto_materialize"}
_STOPPING = dg.DagsterRunStatus.CANCELING, dg.DagsterRunStatus.CANCELED


class Session:
    def __init__(
        self, market: Market, runner: Runner, context: dg.AssetExecutionContext, closing: ExitStack
    ) -> None:
        self._market, self._instance, self._run = market, context.instance, context.run
        self._follower = current_follower() or Follower()
        self._keeps_reports = current_follower() is not None
        # That of the op in progress.
        self.log = context.log
        [record] = self._instance.get_run_records(dg.RunsFilter(run_ids=[self._run.run_id]))
        started = replace(
            runner.info,
            id=self._run.run_id,
            started_at=record.create_timestamp.timestamp(),
            is_unattended=runner.info.is_unattended or not _UNATTENDED.isdisjoint(self._run.tags),
        )
        self._runner = replace(runner, progress=self._progress, info=started)
        in_job = [s for s in market.pipeline.steps if s.name in context.job_def.graph.node_dict]
        self._job_publishes = any(step.publishes for step in in_job)
        chosen = self._run.step_keys_to_execute
        self._steps = {step for step in in_job if not chosen or step.name in chosen}
        self._observer = market.observer(self._runner, self._run, closing)
        self._current: Step | None = None

    def _progress(self, text: str) -> None:
        self._follower.progress(text)
        if ":" in text:
            self.log.info(text)

    @property
    def _publishing(self) -> list[str]:
        return [s.schema for s in self._market.pipeline.publications if s in self._steps]

    def is_quiet(self, error: Exception) -> bool:
        """FCR's run has not failed just because FRR is still to come."""
        return isinstance(error, Blocked) and self._job_publishes

    def preliminaries(self, step: Step, selected: Sequence[str]) -> Iterator[Done]:
        """Steps that are not in the run, and are performed and stored before this one."""
        pipeline, store = self._market.pipeline, self._runner.store
        if self._market.clears_on_demand in selected and not self._job_publishes:
            wanted = () if store.results() else pipeline.publications
            steps = pipeline.up_to(step.makes[0].key for step in wanted)
            self._steps.update(steps)
            yield from map(self.end, self._runner.run(steps, self._perform))
        elif selected and (self._run.parent_run_id or (step.after and self._job_publishes)):
            # Whoever repeats a failed step has most often corrected a file since it was staged.
            # And what follows a publication must not fail for rows that nobody has staged yet.
            makers = dict.fromkeys(pipeline.makers[table.key] for table in step.inputs)
            for maker in (maker for maker in makers if maker.raw and maker not in self._steps):
                earlier = [stored and stored.provenance for stored in map(store.find, maker.makes)]
                if all(earlier) and not self._run.parent_run_id:
                    continue
                [done] = self._runner.run([maker], self._perform)
                if earlier != [stored.provenance for stored in done.tables]:
                    yield self.end(done)

    def perform(self, step: Step, stores: bool) -> Done:
        """A run of checks alone stores nothing, and is nobody's attempt."""
        return self._perform(step) if stores else self._runner.perform(step)

    def _perform(self, step: Step) -> Done:
        self._current = step
        try:
            self._observer.before(step, self._publishing)
            run = self._instance.get_run_by_id(self._run.run_id) if step.publishes else None
            if run and run.status in _STOPPING:
                raise BbcmError("The run was terminated, so it publishes nothing.")
        except BbcmError as error:
            return Done(step, error=error)
        return self._runner.perform(step)

    def store(self, stored: Stored) -> None:
        assert self._current is not None
        try:
            self._runner.store.put(stored)
        except BbcmError as error:
            self.end(Done(self._current, error=error))
            withdraw_planned_checks(self._instance, self._run.run_id)
            raise dg.Failure(str(error), allow_retries=False) from None

    def end(self, done: Done) -> Done:
        """Once the step has failed, or its tables are stored."""
        more = self._observer.after(done, self._publishing)
        done = replace(done, warnings=[*done.warnings, *more])
        if done.notes:
            self.log.info("\n".join(done.notes))
        for warning in done.warnings:
            self.log.warning(warning)
        if self._keeps_reports:
            self._follower.done.append(done)
        return done

    def cut_off(self) -> None:
        for warning in self._observer.cut_off():
            self.log.warning(warning)
