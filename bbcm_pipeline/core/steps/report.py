"""How a run's steps ended, for whoever started it."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field

from bbcm_pipeline.core.errors import problem_of
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.core.steps.provenance import Stored
from bbcm_pipeline.core.steps.runner import Done, Runner
from bbcm_pipeline.core.steps.step import Pipeline, Step
from bbcm_pipeline.core.warehouse.rows import concatenated, database_of


def problems_by_day(ended: Sequence[Done]) -> list[str]:
    """Each once. If the days have different ones, or some none, each says which day's it is."""
    days: dict[str, dict[str, None]] = {}
    for done in (done for done in ended if done.error):
        days.setdefault(problem_of(done.error or Exception()), {})[done.partition] = None
    count = len({done.partition for done in ended})
    return [
        text if len(own) == count else f"{next(iter(own))}: {text}" for text, own in days.items()
    ]


@dataclass(frozen=True)
class Report:
    pipeline: Pipeline
    done: list[Done] = field(default_factory=list)

    @classmethod
    def of(cls, runner: Runner, steps: Sequence[Step]) -> "Report":
        return cls(runner.pipeline, list(runner.run(steps)))

    def tables(self, schema: str) -> dict[str, Stored]:
        """What the steps of this schema made, by plain name."""
        made = (stored for done in self.done for stored in done.tables)
        return {stored.table.name: stored for stored in made if stored.table.schema == schema}

    def database(self, *schemas: str) -> AbstractContextManager[Connection]:
        """A table of one name has the rows of all these auctions."""
        made = [stored for schema in schemas for stored in self.tables(schema).values()]
        tables = {stored.table.name: stored.table for stored in made}.values()
        parts = {t: [own.rows for own in made if own.table.name == t.name] for t in tables}
        return database_of({table: concatenated(table, own) for table, own in parts.items()})

    def publication(self, schema: str) -> Done | None:
        """If it succeeded."""
        own = (done for done in self.done if done.step.publishes and done.step.schema == schema)
        return next((done for done in own if not done.error), None)

    def error_of(self, schema: str) -> Exception | None:
        """The first that stopped this auction."""
        errors = (d.error for d in self.done if d.error and schema in self._stopped_by(d.step))
        return next(errors, None)

    def _stopped_by(self, step: Step) -> list[str]:
        """Of the auctions that the run was about."""
        in_run = {done.step.schema for done in self.done}
        return [schema for schema in self.pipeline.auctions_needing(step) if schema in in_run]

    @property
    def problems(self) -> list[str]:
        """Each once, with what it stopped."""
        stopped: dict[str, dict[str, None]] = {}
        others: dict[str, str] = {}
        for done in self.done:
            if done.error and not done.step.question:
                problem, own = problem_of(done.error), done.step.makes
                if schemas := self._stopped_by(done.step):
                    stopped.setdefault(problem, {}).update(dict.fromkeys(schemas))
                else:
                    others.setdefault(problem, own[0].key if own else "A test")
        return [
            *(
                f"{' and '.join(sorted(map(str.upper, schemas)))} stopped: {problem}"
                for problem, schemas in stopped.items()
            ),
            *(
                f"{key} failed: {problem}"
                for problem, key in others.items()
                if problem not in stopped
            ),
            *problems_by_day([d for d in self.done if d.step.question and not d.step.is_undated]),
            *problems_by_day([done for done in self.done if done.step.is_undated]),
        ]

    @property
    def warnings(self) -> list[str]:
        """Each step's first, then each step's second, so that a list which is cut hides no step.

        One that only a single auction of several gave has its name.
        """
        schemas: dict[str, set[str]] = {}
        given = ((n, done, text) for done in self.done for n, text in enumerate(done.warnings))
        for _, done, warning in sorted(given, key=lambda own: own[0]):
            schemas.setdefault(warning, set()).add(done.step.schema)
        has_several = len(self.pipeline.schemas) > 1
        return [
            f"{min(own).upper()}: {warning}"
            if has_several and len(own) == 1 and all(own)
            else warning
            for warning, own in schemas.items()
        ]
