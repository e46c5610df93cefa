"""Follow a run that is meant to publish: note its attempts, and alert on how each ends.

What it knows is in the attempts' files, so each step may have a process of its own.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal

from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.operation.attempts import Attempt, Attempts
from bbcm_pipeline.baltic.operation.webhook import Alert, send
from bbcm_pipeline.baltic.settlement.amounts import changed_amounts
from bbcm_pipeline.baltic.settlement.day_versions import DayVersions, reason_of
from bbcm_pipeline.baltic.tables.inputs import AUCTION_SETTINGS
from bbcm_pipeline.baltic.tables.results import AUCTION_SUMMARY, DEMAND_COVERAGE
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.money import in_cents
from bbcm_pipeline.core.warehouse.rows import values
from bbcm_pipeline.core.warehouse.versions import Result


@dataclass
class Watch:
    """Each method returns warnings, of alerts that did not arrive."""

    data: DataDirectory
    day: date
    run_id: str
    started_at_utc: datetime
    spans_processes: bool = False
    # The auctions that this process has worked on, and whether they have ended.
    _ended: dict[Auction, bool] = field(default_factory=dict)

    def begin(self, auction: Auction) -> None:
        if auction not in self._ended:
            self._ended[auction] = False
            if not self._noted(auction):
                # On a full disk, the step itself has more to say.
                with suppress(OSError):
                    Attempts(self.data).save(self._attempt(auction))

    def fail(self, auction: Auction, problem: str) -> list[str]:
        """Only the first failure is told."""
        if self._ended.get(auction) or any(noted.problem for noted in self._noted(auction)):
            return []
        self._end(auction, problem)
        return send(Alert("failure", self.day, auction, problem))

    def publish(self, auction: Auction, new: Result | None) -> list[str]:
        """`new` is None if the result is the one that stood already."""
        self._end(auction, None)
        alerts = self._alerts(auction, new) if new else ()
        return [warning for alert in alerts for warning in send(alert)]

    def cut_off(self) -> list[str]:
        """The run has been stopped. Its attempts stay open, which shows as `incomplete`."""
        auctions = [auction for auction, has_ended in self._ended.items() if not has_ended]
        self._ended.update(dict.fromkeys(auctions, True))
        alerts = (
            Alert("failure", self.day, a, "The run ended without a result.") for a in auctions
        )
        return [warning for alert in alerts for warning in send(alert)]

    def _attempt(self, auction: Auction) -> Attempt:
        return Attempt(
            self.day, auction, self.run_id, self.started_at_utc, None, self.spans_processes
        )

    def _noted(self, auction: Auction) -> Sequence[Attempt]:
        return Attempts(self.data).all(f"{self.day}_{auction}.{self.run_id}")

    def _end(self, auction: Auction, problem: str | None) -> None:
        self._ended[auction] = True
        # On a full disk, the alert matters more than the note.
        with suppress(OSError):
            Attempts(self.data).end(replace(self._attempt(auction), problem=problem))

    def _alerts(self, auction: Auction, result: Result) -> Iterator[Alert]:
        about = self.day, auction
        if result.version > 1:
            old = DayVersions.read(self.data, self.day).of[auction][result.version - 2]
            changed = changed_amounts([old.rows], result.rows)
            paid = sum(
                (now - was for p, (was, now) in changed.items() if p.type == "bsp"), Decimal()
            )
            yield Alert(
                "correction",
                *about,
                f"Version {result.version} replaces version {old.version}. The payments to BSPs "
                f"change by {in_cents(paid):+,} EUR, and {len(changed)} parties' amounts differ. "
                f"Reason: {reason_of(result)}",
            )
        for reason in filter(None, result.rows(AUCTION_SUMMARY)["fallback_reason"].to_pylist()):
            yield Alert("fallback", *about, f"Cleared by fallback. {reason}")
        if shortages := list(self._shortages(result)):
            yield Alert("curtailment", *about, " ".join(shortages))

    def _shortages(self, result: Result) -> Iterator[str]:
        coverage = result.rows(DEMAND_COVERAGE)
        for column, what in (("unmet_mw", "demand"), ("local_shortfall_mw", "a local minimum")):
            if short := [(mtu, mw) for mtu, mw in values(coverage, "mtu", column) if mw]:
                day = DeliveryDay(self.day, result.rows(AUCTION_SETTINGS)["mtu_minutes"][0].as_py())
                where = day.describe(sorted({mtu for mtu, _ in short}))
                yield f"Up to {max(mw for _, mw in short)} MW of {what} are unmet in {where}."
