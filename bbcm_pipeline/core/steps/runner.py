"""Perform steps on a store. Dagster asks for one at a time; everything else calls `run`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa

from bbcm_pipeline.core.errors import BbcmError, InputError
from bbcm_pipeline.core.fingerprints import digest
from bbcm_pipeline.core.interrupts import kept_interrupts
from bbcm_pipeline.core.quality.checks import Verdict
from bbcm_pipeline.core.steps.provenance import Origin, Provenance, Stored, common_origin
from bbcm_pipeline.core.steps.question import Question
from bbcm_pipeline.core.steps.step import Blocked, Partition, Pipeline, Step
from bbcm_pipeline.core.steps.store import Store
from bbcm_pipeline.core.steps.task import Made, RunInfo, Task, Together
from bbcm_pipeline.core.warehouse.rows import conformed, data_version, version_of
from bbcm_pipeline.core.warehouse.table import Table


@dataclass(frozen=True)
class Done:
    """How a step ended. Its tables are not stored yet."""

    step: Step
    tables: Sequence[Stored] = ()
    verdicts: Sequence[Verdict] = ()
    warnings: Sequence[str] = ()
    error: Exception | None = None
    was_reused: bool = False
    is_new_version: bool = False
    notes: Sequence[str] = ()
    answer: Any = None
    partition: str = ""
    question: Question | None = None

    @property
    def version(self) -> int:
        """Of a publication: the one that is then current."""
        return int(self.tables[0].rows["version"][0].as_py())


@dataclass(frozen=True)
class Runner:
    pipeline: Pipeline
    partition: Partition
    store: Store = field(default_factory=Store)
    # Compute a step even if nothing has changed.
    force: bool = False
    progress: Callable[[str], None] = lambda _: None
    info: RunInfo = field(default_factory=RunInfo)
    question: Question | None = None
    together: Together | None = None

    def run(self, steps: Sequence[Step]) -> Iterator[Done]:
        """Perform and store each in turn. One that needs a failed one is passed over."""
        publishes, missing = any(step.publishes for step in steps), set[str]()
        for step in steps:
            done = None
            if missing.isdisjoint(table.key for table in step.inputs):
                done = self.stored(self.perform(step))
                if not (isinstance(done.error, Blocked) and publishes):
                    yield done
            if done is None or done.error:
                missing.update(table.key for table in step.makes)
        self.store.settle()

    def stored(self, done: Done, commits: bool = True) -> Done:
        """The step has failed after all if its tables cannot be stored."""
        try:
            self.store.put(*done.tables, part=_part(done.step, done.question))
            if commits:
                self.store.commit()
        except BbcmError as error:
            return replace(done, tables=(), error=error)
        return done

    def perform(self, step: Step) -> Done:
        """An error is returned, not raised, since the checks may say more about it."""
        self.progress(step.name.replace("_", " "))
        return replace(self._perform(step), partition=self.partition.name, question=self.question)

    @kept_interrupts()
    def _perform(self, step: Step) -> Done:
        task = None
        try:
            with ExitStack() as closing:
                task = self._task(step, closing)
                fingerprint = self._fingerprint(task)
                if fingerprint and not self.force and (done := self._reuse(task, fingerprint)):
                    return done
                step.work(task)
                # A file that changed while it was read must not be kept under its earlier hash.
                if not task.made.is_reusable or (
                    step.raw and fingerprint != self._fingerprint(task)
                ):
                    fingerprint = None
                return self._finish(task, fingerprint)
        except Exception as error:
            made = task.made if task else Made()
            return Done(step, (), made.verdicts, made.warnings, error, notes=made.notes)

    def load(self, table: Table, reader: Step | None = None) -> Stored:
        """To a model or a question, a table that is not staged yet is empty."""
        maker = self.pipeline.makers.get(table.key)
        # Such as another market's table, a view of all versions, or a table without days.
        is_apart = not maker or (table.query and maker.after) or maker.is_undated
        stored = self.store.look_up(table) if is_apart else self.store.find(table)
        is_staged = not table.schema and (not maker or maker.raw or maker.question)
        if stored is None and reader and (reader.question or (reader.model and is_staged)):
            rows = conformed(table, pa.table({}))
            stored = Stored(table, rows, Provenance(data_version(rows)))
        if stored and stored.provenance.problem:
            raise InputError(stored.provenance.problem)
        if stored:
            return stored
        if not (maker and maker.model and table.query):
            raise BbcmError(
                f"{table.key} is not stored for {self.partition.label}. Materialise it first, "
                "or run the whole job."
            )
        # A view stores no rows.
        if (done := self.perform(maker)).error:
            raise done.error
        return done.tables[0]

    def _task(self, step: Step, closing: ExitStack) -> Any:
        if step.model and step.model.problem:
            raise BbcmError(step.model.problem)
        inputs = {table.name: self.load(table, step) for table in step.reads}
        origins = [(s.table.key, s.provenance.origin) for s in inputs.values()]
        settings_json = ""
        if step.settings_from:
            settings = self.load(step.settings_from)
            settings_json = settings.rows["settings"][0].as_py()
            named = _named_settings(step, settings.provenance.origin)
            origins.append((settings.table.key, Origin(named)))
        given = inputs, common_origin(origins), self.progress, closing, settings_json, self.store
        question = self.question or (step.question and step.question())
        together = self.together or Together([self.partition], lambda t: inputs[t.name].rows)
        return self.pipeline.task(step, self.partition, *given, self.info, question, together)

    def _fingerprint(self, task: Task) -> str | None:
        step = task.step
        raw = step.raw_identity(task) if step.raw_identity else None
        is_open = step.raw or step.question or not step.makes or (step.model and not step.schema)
        if step.publishes or step.after or (is_open and raw is None):
            # Outside an auction, a model may read a file or the clock, and a replay reads its bids.
            return None
        return digest(
            self.pipeline.code_version,
            self.pipeline.code_version_of(step),
            [(s.provenance.data_version, s.provenance.has_files) for s in task.inputs.values()],
            _named_settings(step, task.origin),
            raw,
        )

    def _reuse(self, task: Task, fingerprint: str) -> Done | None:
        step, tables = task.step, []
        for table in step.makes:
            stored = self.store.reusable(table, _part(step, task.question))
            if stored is None or stored.provenance.fingerprint != fingerprint:
                return None
            tables.append(stored)
        first = tables[0].provenance
        warnings = first.origin.warnings.get(step.name, [])
        if not step.raw:
            # Equal inputs may have come from other files.
            task.warn(*warnings)
            versions = {s.table.key: s.provenance.data_version for s in tables}
            origin = _origin(task, versions)
            tables = [replace(s, provenance=replace(s.provenance, origin=origin)) for s in tables]
        return Done(step, tables, first.verdicts, warnings, was_reused=True)

    def _finish(self, task: Task, fingerprint: str | None) -> Done:
        step, made = task.step, task.made
        if step.after and step.makes and (step.makes[0].is_in_results or step.makes[0].query):
            return Done(step, [self.load(table) for table in step.makes])
        rows = {table.key: task.all_rows(table) for table in step.makes}
        versions = {table.key: version_of(table, rows[table.key]) for table in step.makes}
        tables = []
        for table in step.makes:
            # Tables that one step makes belong together, unless each is only a copy of raw input.
            own = {table.key: versions[table.key]} if step.raw else versions
            origin = _origin(task, {} if step.raw and not table.schema else own)
            known = fingerprint, origin, tuple(made.verdicts), made.has_files, made.problem
            tables.append(Stored(table, rows[table.key], Provenance(versions[table.key], *known)))
        error = InputError(made.problem) if made.problem else None
        told = made.is_new_version, made.notes, made.answer
        return Done(step, tables, made.verdicts, made.warnings, error, False, *told)


def _part(step: Step, question: Question | None) -> str:
    return (question or step.question()).part(step.makes[0].name) if step.question else ""


def _named_settings(step: Step, origin: Origin) -> dict[str, str]:
    return {
        name: value
        for name, value in sorted(origin.lineage.items())
        if name in step.settings or name.partition(".")[0] in step.settings
    }


def _origin(task: Task, versions: dict[str, str]) -> Origin:
    inherited, made = task.origin, task.made
    warnings = {task.step.name: made.warnings} if made.warnings else {}
    return Origin(
        {**inherited.lineage, **made.lineage, **versions},
        {**inherited.files, **made.files},
        {**inherited.warnings, **warnings},
    )
