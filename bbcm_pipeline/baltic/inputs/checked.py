"""What validation hands on."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from bbcm_pipeline.core.quality.rules import Finding, Outcome, faults_of

Record = TypeVar("Record")


@dataclass(frozen=True)
class Checked(Generic[Record]):
    """Records, and how their rows fared. Where there are faults, the records are not whole."""

    records: tuple[Record, ...]
    outcomes: tuple[Outcome, ...]

    @property
    def faults(self) -> list[Finding]:
        return faults_of(self.outcomes)
