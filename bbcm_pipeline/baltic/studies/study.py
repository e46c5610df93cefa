"""What is asked, and what each kind of study provides."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from bbcm_pipeline.baltic.inputs.staging import RAW_DAY, RAW_HISTORY, RAW_UNITS
from bbcm_pipeline.baltic.market.calendar import days_from
from bbcm_pipeline.baltic.studies.checkpoints import Checkpoints
from bbcm_pipeline.baltic.studies.scenarios import BUILT_IN, Scenario
from bbcm_pipeline.core.charts.page import Section
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.core.steps.step import RAW_SETTINGS, RawFolder
from bbcm_pipeline.core.warehouse.table import Table


@dataclass(frozen=True)
class Study:
    kind: str
    name: str
    first: date
    last: date
    limits_pct: tuple[float, ...] = tuple(range(0, 101, 5))
    alpha_factors: tuple[float, ...] = (0, 0.5, 1, 2)
    scenarios: tuple[Scenario, ...] = BUILT_IN
    # Of an estimate: another curve than that of the day's bids.
    curve: str = ""

    def on_curve(self, curve: str) -> "Study":
        """Its rows have a name of their own, so that no sum over a study counts a day twice."""
        return replace(self, name=f"{self.name} ({curve})", curve=curve)

    @property
    def days(self) -> list[date]:
        return days_from(self.first, self.last)


@dataclass
class Work:
    """What the days of one batch share."""

    data: DataDirectory
    study: Study
    checkpoints: Checkpoints
    progress: Callable[[str], None]
    kept: dict[Any, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class DayRows:
    rows: Mapping[Table, Sequence[Any]]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Kind:
    title: str
    tables: tuple[Table, ...]
    # The fields of a study that its rows depend on.
    parameters: tuple[str, ...]
    compute: Callable[[Work, date], DayRows]
    # From a connection that holds one study's rows.
    summarise: Callable[[Connection], list[Section]]
    days_at_once: int = 1
    # A study runs the auction's steps on them in memory, so it touches no draft.
    reads: tuple[RawFolder, ...] = (RAW_DAY, RAW_HISTORY, RAW_UNITS, RAW_SETTINGS)
    uses_bids: bool = True
    # With the rows that `summarise` leaves out as dull, which a range needs.
    summarise_all: Callable[[Connection], list[Section]] | None = None
