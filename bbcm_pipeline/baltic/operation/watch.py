"""Follow a run that is meant to publish: note its attempts, and alert on how each ends.

What it knows is in the attempts' files, so each step may have a process of its own.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Self

from bbcm_pipeline.baltic.market.calendar import DeliveryDay, to_utc
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.operation.attempts import Attempt, Attempts
from bbcm_pipeline.baltic.operation.history_tables import refresh_history_tables
from bbcm_pipeline.baltic.operation.status import published_results
from bbcm_pipeline.baltic.operation.webhook import Event, send_alert
from bbcm_pipeline.baltic.settlement.amounts import changed_amounts
from bbcm_pipeline.baltic.settlement.day_versions import DayVersions, reason_of
from bbcm_pipeline.baltic.tables.inputs import AUCTION_SETTINGS, FALLBACK_ORDER
from bbcm_pipeline.baltic.tables.results import AUCTION_SUMMARY, DEMAND_COVERAGE
from bbcm_pipeline.baltic.tables.transfers import TRANSFERS
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError, problem_of
from bbcm_pipeline.core.money import in_cents
from bbcm_pipeline.core.steps.runner import Done, Runner
from bbcm_pipeline.core.steps.step import Step
from bbcm_pipeline.core.warehouse.entries import Entry
from bbcm_pipeline.core.warehouse.layout import Damaged
from bbcm_pipeline.core.warehouse.rows import values


@dataclass
class Watch:
    """A run that publishes nothing is no attempt, so it changes no status and alerts nobody.

    Its methods return warnings, such as of an alert that did not arrive.
    """

    data: DataDirectory
    runner: Runner
    # All that the run is to perform.
    steps: Sequence[Step]
    spans_processes: bool
    # The auctions that this process has worked on, and whether they have ended.
    _ended: dict[Auction, bool] = field(default_factory=dict)
    _closing: ExitStack = field(default_factory=ExitStack)

    def __enter__(self) -> Self:
        if not self.spans_processes:
            attempts = Attempts(self.data)
            # The command line holds the lock from before the run's first step.
            if not attempts.is_alive(self._run_id):
                with suppress(OSError):
                    self._closing.enter_context(attempts.alive(self._run_id))
            self._closing.callback(self.cut_off)
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.close()

    def before(self, step: Step) -> None:
        for auction in self._needing(step):
            self._begin(auction)
        for table in (table for table in step.reads if table.name == FALLBACK_ORDER.name):
            is_ordered = step.schema.upper() in self.runner.partition.source.fallbacks
            if is_ordered and not len(self.runner.load(table).rows):
                raise InputError(f"To order a fallback, select {table.key} as well.")

    def after(self, done: Done) -> list[str]:
        """The step has failed, or its tables are stored."""
        step, warnings = done.step, []
        if done.error:
            problem = problem_of(done.error)
            for auction in self._needing(step):
                warnings += self._fail(auction, problem, isinstance(done.error, Damaged))
            if TRANSFERS in step.makes:
                message = f"The result is published, but its transfers are not. {problem}"
                for auction in self._publishing:
                    warnings += send_alert("failure", self.day, auction, message)
        elif step.publishes:
            self._end(auction := Auction(step.schema.upper()), None)
            for event, said in self._news(auction, done.version) if done.is_new_version else ():
                warnings += send_alert(event, self.day, auction, said)
            # Not before, so that it keeps no auction waiting.
            if auction is self._publishing[-1]:
                warnings += refresh_history_tables(self.data, self.runner.pipeline)
        return warnings

    def cut_off(self) -> list[str]:
        """The run has been stopped. Its attempts stay open, which shows as `incomplete`."""
        auctions = [auction for auction, has_ended in self._ended.items() if not has_ended]
        self._ended.update(dict.fromkeys(auctions, True))
        said = "The run ended without a result."
        return [warning for a in auctions for warning in send_alert("failure", self.day, a, said)]

    @property
    def day(self) -> date:
        return date.fromisoformat(self.runner.partition.name)

    @property
    def _run_id(self) -> str:
        return str(self.runner.info.id)

    @property
    def _publishing(self) -> list[Auction]:
        return [Auction(step.schema.upper()) for step in self.steps if step.publishes]

    def _needing(self, step: Step) -> list[Auction]:
        needing = self.runner.pipeline.auctions_needing(step)
        return [auction for auction in self._publishing if auction.lower() in needing]

    def _begin(self, auction: Auction) -> None:
        if auction not in self._ended:
            self._ended[auction] = False
            if not self._noted(auction):
                # On a full disk, the step itself has more to say.
                with suppress(OSError):
                    Attempts(self.data).save(self._attempt(auction))

    def _fail(self, auction: Auction, problem: str, is_damage: bool) -> list[str]:
        """Only the first failure is told."""
        if self._ended.get(auction) or any(noted.problem for noted in self._noted(auction)):
            return []
        # A damaged day says so itself, and a note would outlast the repair.
        results = published_results(self.data, [self.day]) if is_damage else {}
        is_shown = any(isinstance(result, Damaged) for result in results.values())
        self._end(auction, None if is_shown else problem)
        return send_alert("failure", self.day, auction, problem)

    def _attempt(self, auction: Auction) -> Attempt:
        started = to_utc(datetime.fromtimestamp(self.runner.info.started_at, UTC))
        return Attempt(self.day, auction, self._run_id, started, None, self.spans_processes)

    def _noted(self, auction: Auction) -> Sequence[Attempt]:
        return Attempts(self.data).all(f"{self.day}_{auction}.{self._run_id}")

    def _end(self, auction: Auction, problem: str | None) -> None:
        self._ended[auction] = True
        # On a full disk, the alert matters more than the note.
        with suppress(OSError):
            Attempts(self.data).end(replace(self._attempt(auction), problem=problem))

    def _news(self, auction: Auction, version: int) -> Iterator[tuple[Event, str]]:
        *earlier, result = DayVersions.read(self.data, self.day).of[auction][:version]
        for old in earlier[-1:]:
            changed = changed_amounts([old.rows], result.rows)
            of_bsps = (now - was for party, (was, now) in changed.items() if party.type == "bsp")
            paid = sum(of_bsps, Decimal())
            yield (
                "correction",
                f"Version {result.version} replaces version {old.version}. The payments to BSPs "
                f"change by {in_cents(paid):+,} EUR, and {len(changed)} parties' amounts differ. "
                f"Reason: {reason_of(result)}",
            )
        for reason in filter(None, result.rows(AUCTION_SUMMARY)["fallback_reason"].to_pylist()):
            yield "fallback", f"Cleared by fallback. {reason}"
        if shortages := list(self._shortages(result)):
            yield "curtailment", " ".join(shortages)

    def _shortages(self, result: Entry) -> Iterator[str]:
        coverage = result.rows(DEMAND_COVERAGE)
        for column, what in (("unmet_mw", "demand"), ("local_shortfall_mw", "a local minimum")):
            if short := [(mtu, mw) for mtu, mw in values(coverage, "mtu", column) if mw]:
                day = DeliveryDay(self.day, result.rows(AUCTION_SETTINGS)["mtu_minutes"][0].as_py())
                where = day.describe(sorted({mtu for mtu, _ in short}))
                yield f"Up to {max(mw for _, mw in short)} MW of {what} are unmet in {where}."
