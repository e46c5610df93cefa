"""The state of each day, from its results, its attempts and its files."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, fields
from datetime import date, datetime
from enum import StrEnum
from typing import Any

from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.operation.attempts import Attempt, Attempts
from bbcm_pipeline.baltic.settlement.changed_inputs import Changes, Inputs
from bbcm_pipeline.baltic.settlement.closing import is_closed
from bbcm_pipeline.baltic.settlement.day_versions import SCHEMAS
from bbcm_pipeline.baltic.tables.publication import PUBLICATION, PUBLICATIONS, RUNS
from bbcm_pipeline.baltic.tables.results import AUCTION_SUMMARY
from bbcm_pipeline.baltic.tables.transfers import INVALID_TRANSFERS, TRANSFER_RUNS, TRANSFERS
from bbcm_pipeline.baltic.tables.versions import BSP_STATEMENTS, CLOSINGS, TSO_STATEMENTS
from bbcm_pipeline.core.clock import utc_now
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.warehouse.entries import Entry
from bbcm_pipeline.core.warehouse.layout import Damaged
from bbcm_pipeline.core.warehouse.ledger import Standing
from bbcm_pipeline.core.warehouse.table import RESULT_ENTRY, RESULTS_LEDGER, Table
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

_BESIDE_A_RESULT = (BSP_STATEMENTS, TSO_STATEMENTS, TRANSFERS, INVALID_TRANSFERS, CLOSINGS)


class State(StrEnum):
    """A day has the first of these that one of its auctions has."""

    DAMAGED = "damaged"
    RUNNING = "running"
    FAILED = "failed"
    INCOMPLETE = "incomplete"
    STALE = "inputs changed"
    CLEARED = "cleared"
    ABSENT = "not run"


@dataclass(frozen=True)
class Published:
    status: str
    fallback_reason: str | None
    at_utc: datetime
    first_at_utc: datetime
    # None for a result of a release that did not record them.
    inputs: Inputs | None
    version: int
    is_closed: bool


@dataclass(frozen=True)
class AuctionStatus:
    auction: Auction
    state: State
    published: Published | None
    attempt: Attempt | None
    changed: list[str]
    # Which stored file is lost or changed.
    damage: str = ""


@dataclass(frozen=True)
class DayStatus:
    day: date
    auctions: list[AuctionStatus]

    @property
    def state(self) -> State:
        states = {auction.state for auction in self.auctions}
        if State.ABSENT in states and len(states) > 1:
            states.add(State.INCOMPLETE)
        return next(state for state in State if state in states)

    @property
    def has_failed(self) -> bool:
        """Or its last run was killed."""
        return any(own.state in (State.FAILED, State.INCOMPLETE) for own in self.auctions)

    @property
    def late(self) -> list[Auction]:
        """The auctions that still have no result, although their deadline has passed."""
        due = DeliveryDay.of(self.day).deadline_utc
        return [a.auction for a in self.auctions if not a.published and due(a.auction) <= utc_now()]

    @property
    def fallbacks(self) -> dict[Auction, str]:
        """The sensor keeps to these, so that its draft differs only where the files do."""
        return {
            a.auction: a.published.fallback_reason
            for a in self.auctions
            if a.published and a.published.fallback_reason
        }


def published_results(
    data: DataDirectory, days: Collection[date] | None
) -> dict[tuple[date, Auction], Published | Damaged]:
    """Of these days, or of all."""
    ledger, results = Warehouse(data.warehouse).ledger(days), {}
    for entry in (own for own in ledger.entries(RESULTS_LEDGER) if own.part in SCHEMAS):
        results[date.fromisoformat(entry.partition), Auction(entry.part.upper())] = entry
    return {
        key: _published(Standing(ledger, entry.partition, SCHEMAS), entry.part)
        for key, entry in results.items()
    }


def _published(standing: Standing, schema: str) -> Published | Damaged:
    def row(entry: Entry | None, table: Table, **having: int) -> dict[str, Any]:
        rows = entry.rows(table).to_pylist() if entry else []
        return next((own for own in rows if having.items() <= own.items()), {})

    try:
        result, record = standing.results[schema], PUBLICATION.draft(schema)
        beside = filter(None, map(standing.built, _BESIDE_A_RESULT))
        for entry in {own.name: own for own in (result, *beside)}.values():
            entry.require_whole()
        told = row(result, PUBLICATIONS) | row(result, AUCTION_SUMMARY) | row(result, RUNS)
        # With the latest inputs: those that give the same result make no version.
        told |= row(standing.built(record), record, version=result.version)
        following = {RESULT_ENTRY.name: result.number}
        transfers = row(standing.built(TRANSFER_RUNS), TRANSFER_RUNS, **following)
        inputs = Inputs(*(told.get(field.name) for field in fields(Inputs)))  # type: ignore[arg-type]
        return Published(
            told.get("status") or told["outcome"],
            told.get("fallback_reason"),
            told["published_at_utc"],
            told.get("first_published_at_utc") or told["published_at_utc"],
            inputs.with_transfers(transfers.get("input_files")) if inputs.input_files else None,
            result.version,
            is_closed(standing),
        )
    except Damaged as error:
        return error


def statuses(
    data: DataDirectory,
    days: Collection[date] | None = None,
    is_running: Callable[[str], bool] = lambda _: False,
) -> list[DayStatus]:
    """By default, of every day that has a folder, a result or an attempt.

    `is_running` is asked about a run that spans processes, by its id.
    """
    attempts, changes = Attempts(data), Changes(data)
    tried = {(attempt.day, attempt.auction): attempt for attempt in attempts.all()}
    results = published_results(data, days)

    def status(day: date, auction: Auction) -> AuctionStatus:
        result, attempt = results.get((day, auction)), tried.get((day, auction))
        if isinstance(result, Damaged):
            return AuctionStatus(auction, State.DAMAGED, None, None, [], str(result))
        changed = changes.since(day, auction, result.inputs) if result and result.inputs else []
        if attempt and (is_running if attempt.spans_processes else attempts.is_alive)(
            attempt.run_id
        ):
            state = State.RUNNING
        elif attempt and not (result and result.at_utc > attempt.started_at_utc):
            state = State.FAILED if attempt.problem else State.INCOMPLETE
        else:
            attempt = None
            state = State.STALE if changed else State.CLEARED if result else State.ABSENT
        return AuctionStatus(auction, state, result, attempt, changed)

    if days is None:
        days = sorted({*data.days(), *(day for day, _ in [*results, *tried])})
    return [DayStatus(day, [status(day, auction) for auction in Auction]) for day in days]
