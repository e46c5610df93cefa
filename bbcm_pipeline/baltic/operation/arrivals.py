"""Days whose files have arrived or changed, and have since been left alone."""

import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime

from bbcm_pipeline.baltic.inputs.source import general_settings
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.operation.status import AuctionStatus, State, statuses
from bbcm_pipeline.baltic.pipeline.parts import Part
from bbcm_pipeline.baltic.settlement.correction_causes import is_transfers_file
from bbcm_pipeline.core.data_directory import DataDirectory, days_named
from bbcm_pipeline.core.fingerprints import digest, fingerprint
from bbcm_pipeline.core.folder_polling import by_month, in_turn, recent, states_with_history

States = list[tuple[str, int, int]]


@dataclass
class Seen:
    """A day's folder at the last look."""

    listing: str
    since_utc: datetime
    # The auctions that need nothing more for this listing.
    settled: list[str]
    is_change: bool
    # The listing without the transfers, and the auctions that were settled for that before.
    others: str = ""
    settled_before: list[str] = field(default_factory=list)


@dataclass
class Memory:
    """Dagster stores it with every tick, so an old month that needs nothing is a single hash."""

    days: dict[date, Seen] = field(default_factory=dict)
    months: dict[str, str] = field(default_factory=dict)
    turn: int = 0


@dataclass(frozen=True)
class Arrival:
    day: date
    part: Part
    auctions: list[Auction]
    fallbacks: dict[Auction, str]
    since_utc: datetime


def arrivals(
    data: DataDirectory,
    memory: Memory,
    now: datetime,
    is_running: Callable[[str], bool] = lambda _: False,
) -> Iterator[Arrival]:
    """Updates `memory`. Only a day's own folder counts: no shared file re-runs the past."""
    settings, seen = general_settings(data), memory.days
    months, due = by_month(data.day_folders()), {}
    changed = dict(_changed_months(data, memory, months, now))
    for day, states in (pair for own in changed.values() for pair in own.items()):
        if (
            _note(seen, day, states, now)
            or (now - seen[day].since_utc).total_seconds() < settings.operation.quiet_seconds
        ):
            continue
        if day < settings.market.first_delivery_day:
            seen[day].settled = list(Auction)
        # A result before the gate would show prices while bids can still change.
        waiting = (auction for auction in Auction if auction not in seen[day].settled)
        if closed := [a for a in waiting if DeliveryDay.of(day).gate_utc(a) <= now]:
            due[day] = closed
    for status in statuses(data, due, is_running) if due else ():
        look = seen[status.day]
        ready = [
            a for a in status.auctions if a.auction in due[status.day] and a.state != State.RUNNING
        ]
        look.settled += [a.auction for a in ready]
        needs = {a.auction: _need(data, status.day, a, look) for a in ready}
        for part in (Part.WHOLE, Part.TRANSFERS):
            if wanted := [auction for auction, need in needs.items() if part in need]:
                yield Arrival(status.day, part, wanted, status.fallbacks, look.since_utc)
    for month in changed.keys() - recent(months, now.date()):
        if all(len(seen[day].settled) == len(Auction) for day in changed[month]):
            memory.months[month] = _hash(changed[month])
            for day in [day for day in seen if f"{day:%Y-%m}" == month]:
                del seen[day]


def _changed_months(
    data: DataDirectory, memory: Memory, months: dict[str, list[str]], now: datetime
) -> Iterator[tuple[str, dict[date, States]]]:
    """Of those whose turn it is, and those that have a day waiting."""
    memory.turn += 1
    waiting, raw = {day.isoformat()[:7] for day in memory.days} & months.keys(), str(data.raw)
    for month in sorted(in_turn(months, now.date(), memory.turn) | waiting):
        states = {}
        for day in days_named(months[month]):
            with suppress(OSError):
                states[day] = states_with_history(f"{raw}/{day}")
        if memory.months.get(month) != _hash(states):
            memory.months.pop(month, None)
            yield month, states


def _hash(states: dict[date, States]) -> str:
    return digest(*states.items())[:12]


def _note(seen: dict[date, Seen], day: date, states: States, now: datetime) -> bool:
    """Whether the folder is new, or has changed."""
    listing, last = hashlib.sha256(ascii(states).encode()).hexdigest()[:16], seen.get(day)
    if last and last.listing == listing:
        return False
    others = digest([state for state in states if not is_transfers_file(state[0])])[:12]
    before = {*last.settled, *last.settled_before} if last and last.others == others else set()
    seen[day] = Seen(listing, now, [], last is not None, others, sorted(before))
    return True


def _need(data: DataDirectory, day: date, status: AuctionStatus, look: Seen) -> set[Part]:
    if (published := status.published) is None:
        return set() if status.auction in look.settled_before else {Part.WHOLE}
    own = [path for path in status.changed if path.startswith(f"raw/{day}/")]
    if published.inputs and "settings" in status.changed:
        then = json.loads(published.inputs.input_files).get(path := f"raw/{day}/bbcm.toml", "")
        if then != fingerprint(data.root / path):
            own.append(path)
    if status.auction in look.settled_before:
        return {Part.TRANSFERS}
    if status.state == State.STALE and own and all(map(is_transfers_file, own)):
        return {Part.TRANSFERS}
    if status.state == State.CLEARED:
        return {Part.WHOLE} if look.is_change and published.inputs is None else set()
    # A run whose result stays a draft records no transfers, and the awards still stand.
    if any(map(is_transfers_file, own)):
        return {Part.WHOLE, Part.TRANSFERS}
    return {Part.WHOLE} if look.is_change or own else set()
