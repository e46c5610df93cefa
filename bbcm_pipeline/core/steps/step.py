"""What a step declares. The asset graph is derived from this, and from nothing else."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.quality.checks import Check
from bbcm_pipeline.core.readers.files import visible_files
from bbcm_pipeline.core.sql_models.loading import SqlModel
from bbcm_pipeline.core.steps.question import Question
from bbcm_pipeline.core.warehouse.table import Table


@dataclass(frozen=True)
class RawFolder:
    """Files that no step makes: a source asset."""

    key: str
    description: str
    is_partitioned: bool = True
    # Its files for a partition, unless they are those of the folder that its key names.
    listed: Callable[[DataDirectory, str], list[Path]] | None = None

    def files(self, data: DataDirectory, partition: str) -> list[Path]:
        folder = data.root / self.key / partition
        return self.listed(data, partition) if self.listed else visible_files(folder)


RAW_SETTINGS = RawFolder(
    "raw/settings",
    "The data directory's bbcm.toml.",
    False,
    lambda data, _: [*filter(Path.exists, [data.settings_file])],
)


@dataclass(frozen=True, eq=False)
class Step:
    name: str
    group: str
    # It takes a `Task`, which shows it only what is named here.
    work: Callable[[Any], None]
    makes: tuple[Table, ...]
    reads: tuple[Table, ...] = ()
    # Sections or keys, of the settings that the table `settings_from` holds.
    settings: tuple[str, ...] = ()
    settings_from: Table | None = None
    raw: tuple[RawFolder, ...] = ()
    # From its task: all that its work on `raw` depends on. None: it is not reused.
    raw_identity: Callable[[Any], object] | None = None
    # What it reads from the store by itself, such as the publications' results, if there are any.
    after: tuple[Table, ...] = ()
    checks: tuple[Check, ...] = ()
    # Its one table then says which version is current.
    publishes: bool = False
    model: SqlModel | None = None
    # For a table that is made from only some of its inputs and raw folders: their keys.
    sources: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # The steps of one stage are one op in Dagster. By default, a step is a stage of its own.
    stage: str = ""
    question: type[Question] | None = None
    # It is passed over in a run that clears an auction.
    is_on_demand: bool = False

    @property
    def schema(self) -> str:
        return self.makes[0].schema if self.makes else ""

    @property
    def op(self) -> str:
        return self.stage or self.name

    @property
    def is_undated(self) -> bool:
        return bool(self.question) and not self.makes[0].is_daily

    def upstream_of(self, table: Table) -> Sequence[str]:
        every = [raw.key for raw in self.raw] + [own.key for own in self.inputs]
        return self.sources.get(table.name, every)

    @property
    def inputs(self) -> tuple[Table, ...]:
        named = (*self.reads, *self.after, *filter(None, [self.settings_from]))
        return tuple({table.key: table for table in named}.values())


class Blocked(BbcmError):
    """A result that the step needs is not there yet. That is no failure of a run that publishes."""


@dataclass(frozen=True)
class Partition:
    """What a run is about: a day, or a case."""

    # Safe in a file's name.
    name: str
    # What each of its rows has, such as the day.
    columns: Mapping[str, object]
    # The schemas of those that publish a result for it.
    auctions: Sequence[str]
    # The raw files and the run's orders. Only a step that names a raw folder reads it, and a
    # publication, which holds its drafts to it.
    source: Any

    @property
    def label(self) -> str:
        return " ".join(map(str, self.columns.values()))


@dataclass(frozen=True, eq=False)
class Pipeline:
    """Each step stands after those that it reads."""

    steps: Sequence[Step]
    code_version: str
    # The kind of `Task` that its steps take.
    task: Callable[..., Any]
    # Shown by the warehouse beside the steps' tables.
    other_tables: Sequence[Table] = field(default=())

    @cached_property
    def makers(self) -> dict[str, Step]:
        return {table.key: step for step in self.steps for table in step.makes}

    @cached_property
    def named(self) -> dict[str, Step]:
        return {step.name: step for step in self.steps}

    @cached_property
    def tables(self) -> list[Table]:
        made = [table for step in self.steps for table in step.makes]
        return list(dict.fromkeys([*made, *self.other_tables]))

    @property
    def publications(self) -> list[Step]:
        return [step for step in self.steps if step.publishes]

    @cached_property
    def schemas(self) -> list[str]:
        """One for each auction."""
        return list(dict.fromkeys(step.schema for step in self.steps if step.schema))

    def auctions_needing(self, step: Step) -> list[str]:
        """The schemas of those that cannot be cleared and published without it."""
        return [schema for schema in self.schemas if step in self._needed[schema]]

    @cached_property
    def _needed(self) -> dict[str, set[Step]]:
        return {
            schema: set(self.up_to(key for key, s in self.makers.items() if s.schema == schema))
            for schema in self.schemas
        }

    def code_version_of(self, step: Step) -> str:
        return step.model.text_hash if step.model else self.code_version

    def makers_for(self, step: Step) -> list[Step]:
        """A model may also read a table that no step here makes."""
        return [self.makers[table.key] for table in step.inputs if table.key in self.makers]

    def up_to(self, keys: Iterable[str]) -> list[Step]:
        """The steps that make these tables, with all that they need."""
        needed = {self.makers[key] for key in keys}
        for step in reversed(self.steps):
            if step in needed:
                needed.update(self.makers_for(step))
        return [step for step in self.steps if step in needed]

    def from_on(self, first: Iterable[Step]) -> list[Step]:
        """These steps, with all that need them."""
        reached = set(first)
        for step in self.steps:
            if reached.intersection(self.makers_for(step)):
                reached.add(step)
        return [step for step in self.steps if step in reached]
