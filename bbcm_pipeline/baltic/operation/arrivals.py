"""Days whose files have arrived or changed, and have since been left alone."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime

from bbcm_pipeline.baltic.inputs.source import general_settings
from bbcm_pipeline.baltic.market.calendar import FIRST_DELIVERY_DAY, DeliveryDay
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.operation.status import AuctionStatus, State, statuses
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.readers.reader import visible_entries


@dataclass
class Seen:
    """A day's folder at the last look."""

    listing: str
    since_utc: datetime
    # The auctions that need nothing more for this listing.
    settled: list[str]
    is_change: bool


@dataclass(frozen=True)
class Arrival:
    day: date
    auctions: list[Auction]
    fallbacks: dict[Auction, str]


def arrivals(
    data: DataDirectory,
    seen: dict[date, Seen],
    now: datetime,
    is_running: Callable[[str], bool] = lambda _: False,
) -> Iterator[Arrival]:
    """Updates `seen`. Only a day's own folder counts: no shared file re-runs the past."""
    quiet_seconds = general_settings(data).operation.quiet_seconds
    due = {}
    for day in data.days():
        try:
            listing = _listing(data, day)
        except OSError:
            continue
        if day not in seen or seen[day].listing != listing:
            seen[day] = Seen(listing, now, [], day in seen)
        elif (
            day >= FIRST_DELIVERY_DAY
            and (now - seen[day].since_utc).total_seconds() >= quiet_seconds
        ):
            # A result before the gate would show prices while bids can still change.
            closed = [a for a in Auction if DeliveryDay.of(day).gate_utc(a) <= now]
            if waiting := [auction for auction in closed if auction not in seen[day].settled]:
                due[day] = waiting
    for status in statuses(data, due, is_running) if due else ():
        look = seen[status.day]
        ready = [
            a for a in status.auctions if a.auction in due[status.day] and a.state != State.RUNNING
        ]
        look.settled += [a.auction for a in ready]
        if wanted := [a.auction for a in ready if _needs_run(status.day, a, look.is_change)]:
            yield Arrival(status.day, wanted, status.fallbacks)


def _needs_run(day: date, status: AuctionStatus, has_changed: bool) -> bool:
    if status.published is None or status.state != State.CLEARED:
        own = any(path.startswith(f"raw/{day}/") for path in status.changed)
        return has_changed or own or status.published is None
    return has_changed and status.published.inputs is None


def _listing(data: DataDirectory, day: date) -> str:
    paths = [*visible_entries(data.day(day)), *visible_entries(data.day(day) / "history")]
    states = [(path.name, path.stat().st_size, path.stat().st_mtime_ns) for path in paths]
    return hashlib.sha256(ascii(states).encode()).hexdigest()[:16]
