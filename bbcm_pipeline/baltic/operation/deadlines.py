"""Whether the latest results were there when they were due."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.operation.status import published_results
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.warehouse.layout import Damaged


@dataclass(frozen=True)
class Deadline:
    day: date
    auction: Auction
    due_utc: datetime
    published_utc: datetime | None

    @property
    def is_met(self) -> bool:
        return self.published_utc is not None and self.published_utc <= self.due_utc

    def __str__(self) -> str:
        at = self.published_utc
        came = f"came at {at:%Y-%m-%d %H:%M:%S}" if at else "is missing"
        return f"The result was due at {self.due_utc:%Y-%m-%d %H:%M} UTC, and {came}."


def latest_deadlines(data: DataDirectory, now: datetime) -> list[Deadline]:
    """For each auction, the last one that has passed."""
    results = published_results(data, [now.date(), now.date() + timedelta(days=1)])
    deadlines = []
    for auction in Auction:
        days = (DeliveryDay.of(now.date() + timedelta(days=n)) for n in (1, 0))
        day = next(day for day in days if day.deadline_utc(auction) <= now)
        if isinstance(result := results.get((day.date, auction)), Damaged):
            raise result
        came = result.first_at_utc if result else None
        deadlines.append(Deadline(day.date, auction, day.deadline_utc(auction), came))
    return deadlines
