"""What a Baltic run does besides its steps: note its attempts, and send alerts."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from datetime import UTC, date, datetime

import dagster as dg

from bbcm_pipeline.baltic.history.staging import refresh_history_tables
from bbcm_pipeline.baltic.market.calendar import to_utc
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.operation.attempts import Attempts
from bbcm_pipeline.baltic.operation.watch import Watch
from bbcm_pipeline.baltic.operation.webhook import Alert, send
from bbcm_pipeline.baltic.tables.inputs import FALLBACK_ORDER
from bbcm_pipeline.baltic.tables.transfers import TRANSFERS
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError, problem_of
from bbcm_pipeline.core.steps.runner import Done, Runner
from bbcm_pipeline.core.steps.step import Step
from bbcm_pipeline.orchestration.executor import spans_processes
from bbcm_pipeline.orchestration.following import current_follower
from bbcm_pipeline.orchestration.market import Observer


class DayObserver(Observer):
    """A run that publishes nothing is no attempt, so it changes no status and alerts nobody."""

    def __init__(
        self, data: DataDirectory, runner: Runner, run: dg.DagsterRun, closing: ExitStack
    ) -> None:
        self._data, self._runner = data, runner
        self._day = date.fromisoformat(runner.partition.name)
        started = to_utc(datetime.fromtimestamp(runner.info.started_at, UTC))
        spans = spans_processes(run.run_config)
        self._watch = Watch(data, self._day, run.run_id, started, spans)
        if not spans:
            # The command line holds the lock itself.
            if current_follower() is None:
                with suppress(OSError):
                    closing.enter_context(Attempts(data).alive(run.run_id))
            closing.callback(self._watch.cut_off)

    def _needing(self, step: Step, schemas: Sequence[str]) -> list[Auction]:
        needing = self._runner.pipeline.auctions_needing(step)
        return [Auction(schema.upper()) for schema in schemas if schema in needing]

    def before(self, step: Step, schemas: Sequence[str]) -> None:
        for auction in self._needing(step, schemas):
            self._watch.begin(auction)
        for table in (table for table in step.reads if table.name == FALLBACK_ORDER.name):
            is_ordered = step.schema.upper() in self._runner.partition.source.fallbacks
            if is_ordered and not len(self._runner.load(table).rows):
                raise InputError(f"To order a fallback, select {table.key} as well.")

    def after(self, done: Done, schemas: Sequence[str]) -> list[str]:
        step, warnings = done.step, []
        if done.error:
            problem = problem_of(done.error)
            for auction in self._needing(step, schemas):
                warnings += self._watch.fail(auction, problem)
            if TRANSFERS in step.makes:
                for auction in (Auction(schema.upper()) for schema in schemas):
                    message = f"The result is published, but its transfers are not. {problem}"
                    warnings += send(Alert("failure", self._day, auction, message))
        elif step.publishes:
            new = self._runner.store.results()[step.schema] if done.is_new_version else None
            warnings += self._watch.publish(Auction(step.schema.upper()), new)
            warnings += refresh_history_tables(self._data)
        return warnings

    def cut_off(self) -> list[str]:
        return self._watch.cut_off()
