"""Which past day stands in for the delivery day, and how its clock maps onto the MTUs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import StrEnum
from functools import cache

import holidays

from bbcm_pipeline.baltic.inputs.history_window import MAX_DAYS_BACK
from bbcm_pipeline.baltic.market import calendar
from bbcm_pipeline.core.errors import InputError

QUARTER = timedelta(minutes=15)
_SATURDAY, _SUNDAY = 5, 6


class DayType(StrEnum):
    WORKING = "working"
    WEEKEND = "weekend"
    HOLIDAY = "holiday"


@dataclass(frozen=True)
class ReferenceDay:
    reference_day: date
    day_type: DayType
    # The day that the rule names first. It differs where that day's prices are incomplete.
    first_choice: date


@cache
def _holidays(country: str) -> holidays.HolidayBase:
    return holidays.country_holidays(country)


class LacksPrices(InputError):
    """No file is wrong, but the history is too short for a forecast."""


def day_type(day: date, countries: Sequence[str]) -> DayType:
    if any(day in _holidays(country) for country in countries):
        return DayType.HOLIDAY
    return DayType.WEEKEND if day.weekday() >= _SATURDAY else DayType.WORKING


def candidates(day: date, countries: Sequence[str]) -> list[date]:
    """The days that may be the reference day, the latest first."""
    kind = day_type(day, countries)

    def fits(earlier: date) -> bool:
        other = day_type(earlier, countries)
        if kind is DayType.HOLIDAY:
            return other is DayType.HOLIDAY or earlier.weekday() == _SUNDAY
        return (other is DayType.WORKING) == (kind is DayType.WORKING)

    return list(filter(fits, (day - timedelta(days=n) for n in range(1, MAX_DAYS_BACK + 1))))


def choose_reference_day(
    day: date, countries: Sequence[str], incomplete_zones: Callable[[date], Sequence[str]]
) -> ReferenceDay:
    days = candidates(day, countries)
    for candidate in days:
        if not incomplete_zones(candidate):
            return ReferenceDay(candidate, day_type(day, countries), days[0])
    raise LacksPrices(
        f"The day-ahead prices of {', '.join(incomplete_zones(days[0]))} are incomplete on the "
        f"reference day {days[0]}, and no like day of the last {MAX_DAYS_BACK} is complete. "
        "Add prices to raw/history/, or give the day a forecast file."
    )


def reference_quarters(day: calendar.DeliveryDay, mtu: int, reference: date) -> list[datetime]:
    """The quarter-hours of the reference day, in UTC, that show the same clock as this MTU."""
    clock = calendar.to_market_time(day.start_of(mtu)).time().replace(fold=0)
    local = datetime.combine(reference, clock, calendar.MARKET_TIME)
    if calendar.to_market_time(calendar.to_utc(local)).time() != clock:
        local -= timedelta(hours=1)
    return [calendar.to_utc(local) + n * QUARTER for n in range(day.mtu_minutes // 15)]


def own_quarters(day: calendar.DeliveryDay, mtu: int) -> list[datetime]:
    return [day.start_of(mtu) + n * QUARTER for n in range(day.mtu_minutes // 15)]
