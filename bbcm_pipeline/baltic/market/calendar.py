"""Delivery days, their MTUs and their gates. Every datetime here is naive UTC."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from zoneinfo import ZoneInfo

from bbcm_pipeline.baltic.market.products import Auction

MARKET_TIME = ZoneInfo("Europe/Brussels")
BALTIC_TIME = ZoneInfo("Europe/Riga")
FIRST_QUARTER_HOUR_DAY = date(2025, 10, 1)
GATES = {Auction.FCR: time(7, 30), Auction.FRR: time(9, 0)}
DEADLINES = {Auction.FCR: time(8, 0), Auction.FRR: time(10, 0)}


def to_utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC).replace(tzinfo=None)


def to_market_time(utc: datetime) -> datetime:
    return utc.replace(tzinfo=UTC).astimezone(MARKET_TIME)


def market_today() -> date:
    return datetime.now(MARKET_TIME).date()


def midnight_utc(day: date) -> datetime:
    return to_utc(datetime.combine(day, time(), MARKET_TIME))


def days_from(first: date, last: date) -> list[date]:
    return [first + timedelta(days=n) for n in range((last - first).days + 1)]


def name_days(days: Iterable[date], most: int = 10) -> str:
    """Such as `2026-01-03, 2026-01-07 to 2026-01-09`."""
    runs = [
        [day for _, day in run]
        for _, run in groupby(enumerate(sorted(set(days))), lambda own: own[1].toordinal() - own[0])
    ]
    names = [f"{run[0]}" + (f" to {run[-1]}" if len(run) > 1 else "") for run in runs[:most]]
    more = sum(map(len, runs[most:]))
    return ", ".join(names) + (f" and {more:,} more" if more else "")


@dataclass(frozen=True)
class DeliveryDay:
    """A calendar day in CET/CEST, cut into MTUs that are numbered from 1."""

    date: dt.date
    mtu_minutes: int

    @classmethod
    def of(cls, day: dt.date, mtu_minutes: int | None = None) -> "DeliveryDay":
        return cls(day, mtu_minutes or (15 if day >= FIRST_QUARTER_HOUR_DAY else 60))

    @cached_property
    def start_utc(self) -> datetime:
        return midnight_utc(self.date)

    @cached_property
    def end_utc(self) -> datetime:
        return midnight_utc(self.date + timedelta(days=1))

    @property
    def mtu_length(self) -> timedelta:
        return timedelta(minutes=self.mtu_minutes)

    @property
    def mtu_hours(self) -> Decimal:
        return Decimal(self.mtu_minutes) / 60

    @cached_property
    def mtus(self) -> range:
        return range(1, (self.end_utc - self.start_utc) // self.mtu_length + 1)

    def start_of(self, mtu: int) -> datetime:
        return self.start_utc + (mtu - 1) * self.mtu_length

    def gate_utc(self, auction: Auction) -> datetime:
        return self._on_the_eve(GATES[auction])

    def deadline_utc(self, auction: Auction) -> datetime:
        return self._on_the_eve(DEADLINES[auction])

    def _on_the_eve(self, clock: time) -> datetime:
        return to_utc(datetime.combine(self.date - timedelta(days=1), clock, BALTIC_TIME))

    def clock(self, mtu: int) -> str:
        """The start in market time. An hour that comes twice names its zone."""
        start = to_market_time(self.start_of(mtu))
        if start.date() > self.date:
            return "24:00"
        is_repeated = start.utcoffset() != start.replace(fold=1 - start.fold).utcoffset()
        return f"{start:%H:%M %Z}" if is_repeated else f"{start:%H:%M}"

    def describe(self, mtus: list[int]) -> str:
        """Name some MTUs in a message, by their count and the first of them."""
        start = to_market_time(self.start_of(min(mtus))).isoformat(timespec="minutes")
        first = f"MTU {min(mtus)} ({start})"
        return first if len(mtus) == 1 else f"{len(mtus)} MTUs, first in {first}"
