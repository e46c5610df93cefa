"""All stages of a run: the fixed ones, one for each SQL model, and the publication."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bbcm_pipeline.core.steps.stage import Stage
from bbcm_pipeline.core.warehouse.models import SqlModel, load_models
from bbcm_pipeline.core.warehouse.table import Table


@dataclass
class Graph:
    """Each stage stands after all that it needs."""

    stages: list[Stage] = field(default_factory=list)
    # The SQL model behind a stage, by the stage's name.
    models: dict[str, SqlModel] = field(default_factory=dict)
    # Shown by the warehouse, and made by no stage.
    other_tables: Sequence[Table] = ()

    @property
    def publication(self) -> Stage:
        return self.stages[-1]

    @property
    def published(self) -> list[Table]:
        return [table for stage in self.stages for table in stage.tables]

    @property
    def tables(self) -> list[Table]:
        """All that the warehouse shows, each view after what it reads."""
        return [*self.other_tables, *self.published]

    def makers(self, tables: Iterable[str]) -> tuple[Stage, ...]:
        maker = {table.name: stage for stage in self.stages for table in stage.outputs}
        return tuple(dict.fromkeys(maker[name] for name in tables))

    def add(self, *stages: Stage) -> None:
        for stage in stages:
            if stage not in self.stages:
                self.add(*stage.needs)
                self.stages.append(stage)

    def add_models(self, paths: Iterable[Path], group: str, reserved: Sequence[Table]) -> None:
        own = (table for stage in self.stages for table in stage.outputs)
        taken = [table.name for table in (*own, *self.other_tables, *reserved)]
        for model in load_models(paths, self.published, taken):
            name = f"model_{model.table.name}"
            self.models[name] = model
            self.add(Stage(name, group, _builder(model), self.makers(model.refs), (model.table,)))

    def add_last(self, name: str, group: str, work: Callable[[Any], None], *tables: Table) -> None:
        needed = {need for stage in self.stages for need in stage.needs}
        self.add(Stage(name, group, work, tuple(s for s in self.stages if s not in needed), tables))


def _builder(model: SqlModel) -> Callable[[Any], None]:
    return lambda run: model.build(run.con)
