"""What a run knows so far. Nothing here is visible to users until it is published."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

from bbcm_pipeline.core.errors import BbcmError, InputError
from bbcm_pipeline.core.quality.rules import Outcome, faults_of, summarise
from bbcm_pipeline.core.sql import connect


@dataclass(frozen=True)
class Note:
    """A warning, about one auction or about the whole run."""

    auction: str | None
    message: str

    def __str__(self) -> str:
        return f"{self.auction}: {self.message}" if self.auction else self.message


def is_internal(error: Exception) -> bool:
    return not isinstance(error, BbcmError | OSError)


def problem_of(error: Exception) -> str:
    if is_internal(error):
        return f"Internal error: {error!r}. The run's log in Dagster has the details."
    return str(error)


class Run(ABC):
    def __init__(self, progress: Callable[[str], None]) -> None:
        self.progress = progress
        self.con = connect()
        self.notes: list[Note] = []
        self.outcomes: dict[str, Sequence[Outcome]] = {}
        self.done: set[str] = set()

    @abstractmethod
    def perform(self, work: Callable[[Self], None]) -> None:
        """Do a stage's work, unless all has stopped. An error is kept, not raised."""

    @property
    @abstractmethod
    def errors(self) -> dict[str, Exception]:
        """By what they stopped."""

    @property
    @abstractmethod
    def has_work_left(self) -> bool: ...

    @property
    @abstractmethod
    def has_published(self) -> bool: ...

    @property
    def problems(self) -> list[str]:
        stopped: dict[str, list[str]] = {}
        for name, error in self.errors.items():
            stopped.setdefault(problem_of(error), []).append(name)
        return [f"{' and '.join(names)} stopped: {problem}" for problem, names in stopped.items()]

    def record(self, table: str, outcomes: Sequence[Outcome], auction: str | None = None) -> None:
        """Keep the outcomes for the asset checks, and pass on their warnings."""
        self.outcomes[table] = outcomes
        for outcome in outcomes:
            if outcome.rule.warns and outcome.findings:
                more = len(outcome.findings) - 1
                rest = f" Rows like it: {more:,} more." if more else ""
                self.notes.append(Note(auction, f"{outcome.findings[0]}{rest}"))

    def require(self, table: str, outcomes: Sequence[Outcome], auction: str | None = None) -> None:
        """Record the outcomes, and stop at any fault."""
        self.record(table, outcomes, auction)
        if faults := faults_of(outcomes):
            raise InputError(summarise(faults))
