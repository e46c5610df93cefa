"""The state of each day, from its results, its attempts and its files."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from datetime import date, datetime
from enum import StrEnum
from typing import Any

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.operation.attempts import Attempt, Attempts
from bbcm_pipeline.baltic.pipeline.stored_results import stored_results
from bbcm_pipeline.baltic.settlement.changed_inputs import Changes, Inputs
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.core.warehouse.warehouse import Warehouse


class State(StrEnum):
    """A day has the first of these that one of its auctions has."""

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
    # Format 1 has neither.
    version: int | None = None
    is_closed: bool = False


@dataclass(frozen=True)
class AuctionStatus:
    auction: Auction
    state: State
    published: Published | None
    attempt: Attempt | None
    changed: list[str]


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
    def fallbacks(self) -> dict[Auction, str]:
        """The sensor keeps to these, so that its draft differs only where the files do."""
        return {
            a.auction: a.published.fallback_reason
            for a in self.auctions
            if a.published and a.published.fallback_reason
        }


def published_results(
    data: DataDirectory, first: date = date.min, last: date = date.max
) -> dict[tuple[date, Auction], Published]:
    if Warehouse(data.warehouse).read_manifest() is None:
        return {}

    def own(table: str) -> str:
        return f"(FROM {table} WHERE delivery_day BETWEEN '{first}' AND '{last}')"

    with stored_results(data) as con:
        rows = con.sql(f"""
            SELECT delivery_day, auction, coalesce(status, outcome), fallback_reason,
                published_at_utc, coalesce(first_published_at_utc, published_at_utc),
                input_files, settings, used_history
            FROM {own("publications")}
            LEFT JOIN {own("auction_summary")} USING (delivery_day, auction)
            LEFT JOIN {own("runs")} USING (delivery_day, auction)
        """).fetchall()
        results = {
            (day, Auction(auction)): Published(status, why, at, began, made[0] and Inputs(*made))
            for day, auction, status, why, at, began, *made in rows
        }
        for day, auction, version, is_closed, *made, transfers in _versions(con, own):
            result = results[day, auction]
            inputs = Inputs(*made) if made[0] else result.inputs
            results[day, auction] = replace(
                result,
                inputs=inputs and inputs.with_transfers(transfers),
                version=version,
                is_closed=is_closed,
            )
    return results


def _versions(con: Connection, own: Callable[[str], str]) -> list[Any]:
    """With the latest inputs: those that give the same result make no version."""
    if con.sql("SELECT bbcm_format_version()").fetchall() == [(1,)]:
        return []
    return con.sql(f"""
        SELECT delivery_day, auction, version,
            delivery_day IN (SELECT delivery_day FROM {own("versions.closings")}),
            p.input_files, settings, used_history, register, t.input_files
        FROM (
            SELECT delivery_day, auction, max(version) AS version
            FROM {own("versions.publications")} GROUP BY ALL
        )
        LEFT JOIN (FROM {own("fcr.publication")} UNION ALL FROM {own("frr.publication")}) p
            USING (delivery_day, auction, version)
        LEFT JOIN {own("transfer_runs")} t USING (delivery_day, auction)
    """).fetchall()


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
    results = published_results(data, *((min(days), max(days)) if days else ()))

    def status(day: date, auction: Auction) -> AuctionStatus:
        result, attempt = results.get((day, auction)), tried.get((day, auction))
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
