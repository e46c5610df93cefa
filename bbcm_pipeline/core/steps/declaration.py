"""How every market declares the steps of an auction."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import duckdb

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.quality.checks import Check
from bbcm_pipeline.core.sql_models.loading import SqlModel
from bbcm_pipeline.core.steps.step import RAW_SETTINGS, RawFolder, Step
from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.core.warehouse.rows import queried
from bbcm_pipeline.core.warehouse.table import DAY, Kept, Table


@dataclass(frozen=True)
class AuctionSteps:
    """Calling it adds a step. A table means the auction's draft of it, unless it is staged rows."""

    # Its drafts stand in this schema, such as `frr`.
    schema: str
    # The table that holds its settings.
    settings: Table
    # The settings that any step may use if it reads a table.
    common_settings: Sequence[str] = ()
    # It does without these tables, and without the steps that make only those.
    lacks: Collection[Table] = ()
    steps: list[Step] = field(default_factory=list)
    _stages: list[str] = field(default_factory=list)

    def __call__(
        self,
        name: str,
        work: Callable[[Any], None],
        *,
        makes: Iterable[Table],
        reads: Iterable[Table] = (),
        settings: Sequence[str] = (),
        raw: RawFolder | None = None,
        checks: Iterable[Check] = (),
        sources: Mapping[Table, Iterable[Table]] | None = None,
        **more: Any,
    ) -> None:
        """`sources` has each table that is made from only some of the step's inputs."""
        stage = f"{self.schema}_{self._stages[-1]}" if self._stages else ""
        some = {t.name: [d.key for d in self._drafts(own)] for t, own in (sources or {}).items()}
        more |= {"checks": tuple(checks), "sources": some, "stage": stage}
        if raw:
            more["raw"] = raw, RAW_SETTINGS
        elif named := (*self.common_settings, *settings):
            more |= {"settings": named, "settings_from": self.settings.draft(self.schema)}
        if made := self._drafts(makes):
            name, group = f"{self.schema}_{name}", stage or self.schema
            self.steps.append(Step(name, group, work, made, self._drafts(reads), **more))

    def stage(self, name: str) -> None:
        """The steps from here on are one group of assets, and one op."""
        self._stages.append(name)

    def model(self, model: SqlModel) -> None:
        """A SQL model that is audited, and published with each version."""
        known = {table.name: table for step in self.steps for table in step.makes}
        known |= {table.name: table for table in self.lacks}
        reads = [known[ref] for ref in model.refs]
        name = f"model_{model.table.name}"
        self(name, build_model, reads=reads, makes=[versioned(model)], model=model)

    def _drafts(self, tables: Iterable[Table]) -> tuple[Table, ...]:
        own = (table for table in tables if table not in self.lacks)
        return tuple(t if t.kept is Kept.DRAFT else t.draft(self.schema) for t in own)


def versioned(model: SqlModel) -> Table:
    """Its table, as a part of a result."""
    return replace(model.table, query=None, kept=Kept.VERSIONS)


def build_model(task: Task) -> None:
    model, [table] = task.step.model, task.step.makes
    assert model is not None
    task.warn(*model.warnings)
    try:
        task.add(table, rows := queried(task.con, table, model.query))
    except duckdb.Error as error:
        raise InputError(f"{model.path}: {error}") from None
    days = rows[DAY].unique().to_pylist() if table.query is None and DAY in table.types else []
    for day in (day for day in days if str(day)[:10] != task.partition.name):
        raise InputError(
            f"{model.path}: it makes rows whose delivery_day is {day or 'NULL'}. A table is built "
            f"from one day's rows, here {task.partition.name}. Keep their delivery_day, or make "
            "the model a view."
        )
