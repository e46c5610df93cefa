"""What validation hands on."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from bbcm_pipeline.quality.rules import Finding, Outcome

Record = TypeVar("Record")
_SHOWN = 5


@dataclass(frozen=True)
class Checked(Generic[Record]):
    """Records, and how their rows fared. Where there are faults, the records are not whole."""

    records: tuple[Record, ...]
    outcomes: tuple[Outcome, ...]
    warnings: tuple[str, ...] = ()

    @property
    def faults(self) -> list[Finding]:
        return faults_of(self.outcomes)


def faults_of(outcomes: Iterable[Outcome]) -> list[Finding]:
    return [f for outcome in outcomes if not outcome.rule.warns for f in outcome.findings]


def summarise(findings: list[Finding]) -> str:
    lines = [str(finding) for finding in findings[:_SHOWN]]
    if len(findings) > _SHOWN:
        lines.append(f"... and {len(findings) - _SHOWN:,} more.")
    return "\n".join(lines)
