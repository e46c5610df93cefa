"""Products, service windows and settings (2, 5.1, 7.3)."""

from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import Field

from bbcm_pipeline.core.settings import InputSettings, Section, SolverSettings

UK_TIME = ZoneInfo("Europe/London")
FIRST_DAY = date(2023, 1, 1)
HALF_HOUR = timedelta(minutes=30)
RESPONSE, QUICK, SLOW, BALANCING = "Response", "Quick Reserve", "Slow Reserve", "Balancing Reserve"
SERVICE_OF = {
    **dict.fromkeys(("DCL", "DCH", "DML", "DMH", "DRL", "DRH"), RESPONSE),
    **dict.fromkeys(("PQR", "NQR"), QUICK),
    **dict.fromkeys(("PSR", "NSR"), SLOW),
    **dict.fromkeys(("PBR", "NBR"), BALANCING),
}
# Low frequency, or positive. The others are high frequency, or negative.
UPWARD = ("DCL", "DML", "DRL", "PQR", "PSR", "PBR")
PARENT, CHILD, SUBSTITUTABLE = ORDER_TYPES = ("parent", "child", "substitutable_child")
MOST_IN_A_BUY_FAMILY = 10
# The clock hours that bound each window, counted from 23:00.
_BOUNDS = {RESPONSE: range(0, 25, 4), QUICK: range(0, 25, 2), SLOW: (0, *range(8, 25, 2))}


class EacSection(Section):
    rules: Literal["current", "2023"] = "current"
    """Today, response is bought in four-hour blocks, and reserves in any run of whole half-
    hours. `"2023"` has the design report's windows, no Balancing Reserve, and 25 baskets for
    each unit."""
    price_floor_gbp_mw_h: float = Field(default=-999.99, ge=-1e6, multiple_of=0.01)
    """The lowest order and price. The operator's prices seem to stop at -20, but we found no
    rule that says so."""
    price_cap_gbp_mw_h: float = Field(default=999.99, le=1e6, multiple_of=0.01)
    """The highest order and price."""
    max_children: int = Field(default=10, ge=0)
    """The most child orders of each of the two types in a basket."""
    max_quantity_mw: int = Field(default=100_000, ge=1, le=1_000_000)
    """The largest quantity."""

    bounds = "price_floor_gbp_mw_h", "price_cap_gbp_mw_h"

    @property
    def products(self) -> list[str]:
        return [p for p, s in SERVICE_OF.items() if self.rules == "current" or s != BALANCING]

    @property
    def max_baskets(self) -> int | None:
        return 25 if self.rules == "2023" else None


class EacSettings(Section):
    eac: EacSection = EacSection()
    solver: SolverSettings = SolverSettings()
    input: InputSettings = InputSettings()


def clock_utc(day: date, hours: int) -> datetime:
    """So many clock hours after 23:00 UK time on the day's eve."""
    local = datetime.combine(day, time(), UK_TIME) + timedelta(hours=hours - 1)
    return local.astimezone(UTC).replace(tzinfo=None)


def windows(day: date, service: str, rules: str) -> list[tuple[datetime, datetime]]:
    if service == RESPONSE or rules == "2023":
        bounds = [clock_utc(day, hours) for hours in _BOUNDS.get(service, ())]
        return list(pairwise(bounds))
    first, last = clock_utc(day, 0), clock_utc(day, 24)
    bounds = [first + n * HALF_HOUR for n in range((last - first) // HALF_HOUR + 1)]
    return [(start, end) for start in bounds for end in bounds if start < end]
