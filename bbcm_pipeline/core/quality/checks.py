"""Rules as the checks of an asset, and how each check came out."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from bbcm_pipeline.core.quality.rules import Finding, Outcome, Rule

ROWS_KEPT = 100
# What names an order, in the facts of a finding.
_IDS = ("bsp", "bid_id", "order_id")


@dataclass(frozen=True)
class Check:
    name: str
    # The table that it sits on, among those that its step makes.
    table: str
    rules: tuple[Rule, ...]
    # A broken rule costs an order, not the auction.
    sets_aside: bool = False

    @property
    def description(self) -> str:
        return " ".join(rule.description for rule in self.rules)


@dataclass(frozen=True)
class Verdict:
    check: str
    table: str
    # A test of a SQL model knows only its failing rows.
    rows_checked: int | None
    failures: int
    # Whether the failures stop the auction.
    is_error: bool
    first_failure: str | None
    failing_rows: list[dict[str, Any]]


def each_rule(table: str, rules: Iterable[Rule]) -> tuple[Check, ...]:
    """Each rule that sets orders aside is a check of its own."""
    by_name = {rule.name: rule for rule in rules}
    return tuple(Check(name, table, (rule,), True) for name, rule in by_name.items())


def verdicts(checks: Iterable[Check], outcomes: Sequence[Outcome]) -> Iterator[Verdict]:
    """A check that had no rows to look at gets none, rather than a pass."""
    for check in checks:
        names = {rule.name for rule in check.rules}
        own = sorted((o for o in outcomes if o.rule.name in names), key=lambda o: o.rule.warns)
        if own:
            findings = [finding for outcome in own for finding in outcome.findings]
            yield Verdict(
                check.name,
                check.table,
                own[0].rows_checked,
                len(findings),
                not check.sets_aside and any(o.findings and not o.rule.warns for o in own),
                str(findings[0]) if findings else None,
                _failing_rows(findings[:ROWS_KEPT], check.sets_aside) if findings else [],
            )


def _failing_rows(findings: list[Finding], sets_aside: bool) -> list[dict[str, Any]]:
    columns = [
        *(["place"] if "place" in findings[0].facts else ["file", "row_number", "column"]),
        *([name for name in _IDS if name in findings[0].facts] if sets_aside else ["rule"]),
        "message",
    ]
    rows = ({**finding.facts, **vars(finding)} for finding in findings)
    return [{name: row.get(name) for name in columns} for row in rows]
