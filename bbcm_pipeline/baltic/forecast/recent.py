"""The prices and exchanges of the weeks before a day, by quarter-hour."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from statistics import fmean

from bbcm_pipeline.baltic.forecast.reference_day import QUARTER
from bbcm_pipeline.baltic.history.exchanges import net_of
from bbcm_pipeline.baltic.inputs.history_window import MAX_DAYS_BACK
from bbcm_pipeline.baltic.market.calendar import DeliveryDay, midnight_utc
from bbcm_pipeline.baltic.market.network import Direction
from bbcm_pipeline.core.sql import Connection

Series = dict[datetime, float]


class RecentHistory:
    """Reads `prices_series` and `exchanges_series`."""

    def __init__(
        self, con: Connection, day: date, days: int = MAX_DAYS_BACK, exchanges: bool = True
    ) -> None:
        window = midnight_utc(day - timedelta(days=days)), midnight_utc(day)
        self._prices = _quarters(con, "prices_series", "zone", *window)
        self._flows: defaultdict[str, Series] = defaultdict(dict)
        if exchanges:
            self._flows = _quarters(con, "exchanges_series", "from_zone || '>' || to_zone", *window)

    def incomplete_zones(self, day: date, zones: Sequence[str]) -> list[str]:
        quarters = DeliveryDay(day, 15)
        starts = {quarters.start_of(mtu) for mtu in quarters.mtus}
        return [zone for zone in zones if not starts <= self._prices[zone].keys()]

    def price(self, zone: str, quarters: Sequence[datetime]) -> float:
        return round(fmean(self._prices[zone][quarter] for quarter in quarters), 6)

    def net_flow(self, direction: Direction, quarters: Sequence[datetime]) -> float | None:
        """None where the border has a gap."""
        there, back = self._flows[str(direction)], self._flows[str(direction.reverse)]
        # A source that lists both directions has lost a row where it lists only one.
        needed = 1 if there.keys().isdisjoint(back.keys()) else 2
        if any((quarter in there) + (quarter in back) < needed for quarter in quarters):
            return None
        flows = [net_of(there.get(quarter, 0.0), back.get(quarter, 0.0)) for quarter in quarters]
        known = [flow for flow in flows if flow is not None]
        return fmean(known) if known == flows else None


def _quarters(
    con: Connection, table: str, key: str, since: datetime, until: datetime
) -> defaultdict[str, Series]:
    series: defaultdict[str, Series] = defaultdict(dict)
    for name, start, minutes, value in con.sql(f"""
        SELECT {key}, start, minutes, value::DOUBLE FROM {table}
        WHERE start >= '{since}' AND start < '{until}'
    """).fetchall():
        series[name].update({start + n * QUARTER: value for n in range(minutes // 15)})
    return series
