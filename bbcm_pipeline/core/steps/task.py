"""What a step's work is given: the tables and settings that the step names, and nothing else."""

import json
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property, partial
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import pyarrow as pa
from pydantic import BaseModel

from bbcm_pipeline.core.clock import utc_now
from bbcm_pipeline.core.errors import BbcmError, InputError
from bbcm_pipeline.core.quality.checks import Check, Verdict, verdicts
from bbcm_pipeline.core.quality.rules import Outcome, faults_of, summarise
from bbcm_pipeline.core.sql import Connection, identifier, literal
from bbcm_pipeline.core.steps.provenance import Origin, Stored
from bbcm_pipeline.core.steps.step import Partition, Step
from bbcm_pipeline.core.steps.store import Store, WarehouseStore
from bbcm_pipeline.core.warehouse.builds import by_day
from bbcm_pipeline.core.warehouse.rows import Rows, Tables, database_of, queried, rows_of
from bbcm_pipeline.core.warehouse.table import Table

Model = TypeVar("Model", bound=BaseModel)
Kept = TypeVar("Kept")


@dataclass(frozen=True)
class RunInfo:
    """What a publication knows of its run. No figure may depend on it."""

    id: str | None = None
    started_at: float = field(default_factory=time.time)
    # Why a new version is published. Other bids, or a closed day, make none without it.
    correction: str = ""
    # Nobody chose it for this partition: a sensor or a schedule started it, or `--missing`.
    is_unattended: bool = False
    clock: Callable[[], datetime] = utc_now


@dataclass
class Made:
    """What a task has made so far."""

    rows: dict[str, list[Rows]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    # What a publication has changed, or would change. Unlike warnings, they are not stored.
    notes: list[str] = field(default_factory=list)
    verdicts: list[Verdict] = field(default_factory=list)
    # What it took from outside its input tables.
    files: dict[str, str] = field(default_factory=dict)
    lineage: dict[str, str] = field(default_factory=dict)
    has_files: bool = False
    # False if the same inputs might give other rows next time.
    is_reusable: bool = True
    is_new_version: bool = False
    # The step fails with this, and its rows are stored all the same.
    problem: str = ""
    # What it has found beyond its tables, for whoever started the run.
    answer: Any = None


@dataclass
class Together:
    """What one step's tasks share, in a run of many days."""

    partitions: Sequence[Partition]
    # Of a table that the step reads, on all those days.
    rows: Callable[[Table], Rows]
    kept: dict[object, Any] = field(default_factory=dict)

    def once(self, key: object, work: Callable[[], Kept]) -> Kept:
        """Its failure is that of each task."""
        if key not in self.kept:
            try:
                self.kept[key] = work()
            except (BbcmError, OSError) as error:
                self.kept[key] = error
        if isinstance(found := self.kept[key], Exception):
            raise found.with_traceback(None)
        return cast(Kept, found)


@dataclass
class Task:
    step: Step
    partition: Partition
    # By the table's name.
    inputs: Mapping[str, Stored]
    origin: Origin
    progress: Callable[[str], None]
    closing: ExitStack
    settings_json: str
    _store: Store
    run: RunInfo
    question: Any
    together: Together
    made: Made = field(default_factory=Made)

    @property
    def same_columns(self) -> Mapping[str, object]:
        """What every row that it makes has."""
        return self.partition.columns

    @property
    def source(self) -> Any:
        assert self.step.raw, f"{self.step.name} names no raw folder"
        return self.partition.source

    @property
    def store(self) -> WarehouseStore:
        assert self.step.publishes or self.step.after, f"{self.step.name} names no stored table"
        if not isinstance(self._store, WarehouseStore):
            raise BbcmError("Only a warehouse has results.")
        return self._store

    @cached_property
    def con(self) -> Connection:
        """A database of its own, in which the tables that it reads have their plain names."""
        tables = {stored.table: stored.rows for stored in self.inputs.values()}
        return self.closing.enter_context(database_of(tables))

    def rows(self, table: Table) -> Rows:
        return self.inputs[table.name].rows

    def has_files(self, table: Table) -> bool:
        return self.inputs[table.name].provenance.has_files

    def named_settings(self, model: type[Model]) -> Model:
        """Asking it for a setting that the step does not name is an error."""
        settings = model.model_validate_json(self.settings_json, extra="ignore")
        for section, keys in list(vars(settings).items()):
            if section not in self.step.settings:
                named = {
                    k: v for k, v in vars(keys).items() if f"{section}.{k}" in self.step.settings
                }
                vars(settings)[section] = part = keys.model_copy()
                vars(part).clear()
                vars(part).update(named)
        return settings

    def depend_on(self, settings: BaseModel, *sections: str) -> None:
        """For a step that reads settings from their files. By default, on all of them."""
        self.made.lineage |= setting_values(settings, *sections)

    def write(self, table: Table, records: Sequence[Any], **given: Sequence[Any]) -> None:
        """Add records. A column is their attribute of that name, or a list in `given`."""
        self.add(table, rows_of(table, records, self.same_columns, **given))

    def write_row(self, table: Table, **cells: object) -> None:
        self.write(table, [SimpleNamespace(**cells)])

    def write_query(self, table: Table, query: str) -> None:
        """Add a query's rows. It needs none of the columns that are the same in all rows."""
        same = "".join(f", {literal(v)} AS {identifier(k)}" for k, v in self.same_columns.items())
        self.add(table, queried(self.con, table, f"SELECT *{same} FROM ({query})"))

    def add(self, table: Table, rows: Rows) -> None:
        assert any(table.name == own.name for own in self.step.makes), table.name
        self.made.rows.setdefault(table.name, []).append(rows)

    def add_own_day(self, tables: Tables) -> None:
        """Of rows that were made once, for all the days of the run."""
        for table, rows in tables.items():
            days = self.together.once(table, partial(by_day, rows))
            self.add(table, days.get(self.partition.name, rows[:0]))

    def all_rows(self, table: Table) -> Rows:
        """Of a table that it makes. One that it never wrote to is empty."""
        parts = self.made.rows.get(table.name)
        return pa.concat_tables(parts) if parts else rows_of(table, [], {})

    def warn(self, *messages: str) -> None:
        self.made.warnings += messages

    def record(self, checks: Iterable[Check], outcomes: Sequence[Outcome]) -> None:
        """Keep how the checks came out, and pass on their warnings."""
        self.made.verdicts += verdicts(checks, outcomes)
        for outcome in outcomes:
            if outcome.rule.warns and outcome.findings:
                more = len(outcome.findings) - 1
                self.warn(
                    str(outcome.findings[0]) + (f" Rows like it: {more:,} more." if more else "")
                )

    def require(self, check: Check, outcomes: Sequence[Outcome]) -> None:
        """Record the outcomes, and stop at any fault."""
        self.record([check], outcomes)
        if faults := faults_of(outcomes):
            raise InputError(summarise(faults))


def setting_values(settings: BaseModel, *sections: str) -> dict[str, str]:
    """As a lineage has them. By default, of all sections."""
    return {
        f"{section}.{key}": json.dumps(value)
        for section, keys in settings.model_dump(mode="json").items()
        if section in sections or not sections
        for key, value in keys.items()
    }
