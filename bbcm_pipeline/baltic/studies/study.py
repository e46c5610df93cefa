"""What is asked, and what each kind of study provides."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import Field, TypeAdapter, ValidationError

from bbcm_pipeline.baltic.estimate.directory import other_curves
from bbcm_pipeline.baltic.inputs.source import Folders
from bbcm_pipeline.baltic.studies.scenarios import BUILT_IN, read_scenarios
from bbcm_pipeline.baltic.tables import studies as t
from bbcm_pipeline.core.charts.page import Section
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.fingerprints import digest
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.core.steps.question import Question
from bbcm_pipeline.core.warehouse.table import Table
from bbcm_pipeline.core.whole_files import write_whole

Record = TypeVar("Record")
UpTo100 = list[Annotated[float, Field(ge=0, le=100)]]


class Study(Question, frozen=True):
    kind: ClassVar[str] = "forecast"
    title: ClassVar[str] = "The forecast value of CZC"
    tables: ClassVar[tuple[Table, ...]] = (t.FORECAST,)
    uses_bids: ClassVar[bool] = False

    name: str = Field(default="", description="By default, the kind.")
    # Of an estimate: another curve than that of the day's bids.
    curve: str = Field(default="", exclude=True)

    @property
    def stored_as(self) -> str:
        """Each curve has a name of its own, so that no sum over a study counts a day twice."""
        return (self.name or self.kind) + (f" ({self.curve})" if self.curve else "")

    def parameters(self, data: DataDirectory) -> dict[str, Any]:
        """What its rows depend on."""
        return self.model_dump(exclude=set(Study.model_fields))

    def part(self, table: str) -> str:
        return f"study_{self.kind}_{digest(self.stored_as)}"

    def on_curve(self, curve: str) -> Self:
        return self.model_copy(update={"curve": curve})

    def variants(self, source: Folders) -> Sequence[Self]:
        curves = other_curves(source.data, source.day) if self.uses_bids else ()
        return [self, *map(self.on_curve, curves)]


class LimitsStudy(Study, frozen=True):
    kind, title, tables, uses_bids = "limits", "The CZC allocation limit", (t.LIMITS,), True

    limits_pct: UpTo100 = Field(default=[*range(0, 101, 5)], min_length=1)


class AlphaStudy(Study, frozen=True):
    kind, title, tables, uses_bids = "alpha", "The choice of alpha", (t.ALPHA,), True

    alpha_factors: UpTo100 = Field(default=[0, 0.5, 1, 2], min_length=1)


class WhatIfStudy(Study, frozen=True):
    kind, title, uses_bids = "what-if", "What if", True
    tables = t.WHAT_IF, t.WHAT_IF_PRICES, t.WHAT_IF_REVENUE

    scenarios: str = Field(default="", description="A TOML file. By default, the built-in ones.")

    def parameters(self, data: DataDirectory) -> dict[str, Any]:
        given = self.scenarios and read_scenarios(data.path(self.scenarios))
        return {"scenarios": given or BUILT_IN}


@dataclass(frozen=True)
class Work:
    """On one day. A clearing that is finished stays in `checkpoints`, so that it can resume."""

    data: DataDirectory
    curve: str
    # The study's parameters.
    asked: Mapping[str, Any]
    # Named after all the inputs, so nothing in it can be stale.
    checkpoints: Path
    progress: Callable[[str], None]
    # Of the run, whose days share what is `kept`.
    last_day: date
    kept: dict[Any, Any]

    def once(self, key: object, record: type[Record], work: Callable[[], Record]) -> Record:
        path, adapter = self.checkpoints / f"{digest(key)}.json", TypeAdapter(record)
        with suppress(FileNotFoundError, ValidationError):
            return adapter.validate_json(path.read_bytes())
        result = work()
        self.checkpoints.mkdir(parents=True, exist_ok=True)
        write_whole(path, adapter.dump_json(result))
        return result


@dataclass(frozen=True)
class DayRows:
    rows: Mapping[Table, Sequence[Any]]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Kind:
    study: type[Study]
    compute: Callable[[Work, date], DayRows]
    # From a connection that holds one study's rows.
    summarise: Callable[[Connection], list[Section]]
    days_at_once: int = 1
    # With the rows that `summarise` leaves out as dull, which a range needs.
    summarise_all: Callable[[Connection], list[Section]] | None = None
