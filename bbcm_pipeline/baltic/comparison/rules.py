"""The TSOs' figures alone, against our reading of the rules."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import StrEnum
from functools import cached_property

from bbcm_pipeline.baltic.clearing.volumes import clear_energy_alone
from bbcm_pipeline.baltic.estimate.assumptions import Assumed, assumed_on
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.inputs import Markup, Ntc
from bbcm_pipeline.baltic.market.network import AREAS, BALTIC_DIRECTIONS, Direction, czc_direction
from bbcm_pipeline.baltic.market.products import Auction, Product
from bbcm_pipeline.baltic.pipeline.given_borders import GivenBorders
from bbcm_pipeline.baltic.tso_figures.figures import by_border
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.sql import Connection

RULES = {
    "one_fcr_price": "FCR has one price",
    "prices_part": "FRR prices part only where the border can be congested",
    "czc_limit": "CZC stays within the second limit",
}
_HALF_A_CENT = Decimal("0.005")
# Congestion is judged before the flows of two products are rounded.
_ROUNDING_MW = 2

Border = tuple[Direction, int]


class Verdict(StrEnum):
    HOLDS = "holds"
    BREAKS = "breaks"
    UNDECIDED = "undecided"


@dataclass(frozen=True, slots=True)
class RuleCheck:
    rule: str
    mtu: int
    verdict: Verdict
    message: str | None = None
    product: Product | None = None
    from_area: str | None = None
    to_area: str | None = None


class DayRules:
    """Reads the TSOs' figures as they are laid out, and the day's folder for NTCs."""

    def __init__(self, con: Connection, data: DataDirectory, day: DeliveryDay) -> None:
        self._day = day
        self._given = GivenBorders.read(data, day)
        own = f"FROM prices WHERE delivery_day = '{day.date}'"
        rows = con.sql(f"SELECT area, product, mtu, price_eur_mw_h {own}").fetchall()
        self._prices = {(area, product, t): price for area, product, t, price in rows}
        self._allocated = by_border(
            con, day.date, "least_mw::DOUBLE, most_mw::DOUBLE", "allocations"
        )
        self._markups = by_border(con, day.date, "markup_eur_mwh::DOUBLE", "markups")
        limits = by_border(con, day.date, "first_limit_pct, second_limit_pct", "border_limits")
        # What an estimate has assumed can prove nothing about the TSOs' figures.
        self._assumed = assumed_on(data, day.date)
        self._why_no_ntc = "the day's folder has no NTC"
        if self._assumed & {Assumed.NTC, Assumed.CONGESTION}:
            self._given = replace(self._given, ntc=())
            self._why_no_ntc = "the NTC or its limit is only the estimate's assumption"
        self._ntc = {
            key: self._given.with_limits(row, *limits.get(key, (None, None)))
            for row in self._given.ntc
            for key in [(Direction(row.from_zone, row.to_zone), row.mtu)]
        }

    def checks(self) -> Iterator[RuleCheck]:
        for t in self._day.mtus:
            yield from self._one_fcr_price(t)
            for direction in BALTIC_DIRECTIONS:
                for check in (*self._prices_part(direction, t), *self._czc_limit(direction, t)):
                    yield replace(check, from_area=direction.source, to_area=direction.sink)

    def _one_fcr_price(self, t: int) -> Iterator[RuleCheck]:
        prices = {
            n: self._prices[key] for n in AREAS if (key := (n, Product.FCR, t)) in self._prices
        }
        if len(prices) > 1:
            holds = max(prices.values()) - min(prices.values()) <= _HALF_A_CENT
            said = ", ".join(f"{area} has {price:.2f}" for area, price in prices.items())
            verdict = Verdict.HOLDS if holds else Verdict.BREAKS
            yield RuleCheck("one_fcr_price", t, verdict, None if holds else f"{said}.", Product.FCR)

    def _prices_part(self, direction: Direction, t: int) -> Iterator[RuleCheck]:
        for product in Auction.FRR.products:
            sender, receiver = czc_direction(direction, product)
            low, high = (self._prices.get((area, product, t)) for area in (sender, receiver))
            if low is not None and high is not None and high - low > _HALF_A_CENT:
                verdict, why = self._can_be_congested((direction, t))
                said = f"{receiver} has {high:.2f} and {sender} {low:.2f}, and {why}."
                yield RuleCheck("prices_part", t, verdict, said if why else None, product)

    def _can_be_congested(self, border: Border) -> tuple[Verdict, str]:
        if (ntc := self._ntc.get(border)) is None:
            return Verdict.UNDECIDED, self._why_no_ntc
        least, most = self._allocated.get(border, (0, None))
        if (most or least) >= self._limits_mw(ntc)[0] - _ROUNDING_MW:
            return Verdict.HOLDS, ""
        if most is None:
            return Verdict.UNDECIDED, "the allocated CZC is not published"
        if Assumed.FORECAST in self._assumed or border not in self._spreads:
            return Verdict.UNDECIDED, "no day-ahead forecast can be made. `bbcm check DAY` says why"
        if self._spreads[border] > 0:
            return Verdict.HOLDS, ""
        return Verdict.BREAKS, (
            f"yet reserves took {most:g} MW of a limit of {self._limits_mw(ntc)[0]:g}, and by our "
            "forecast energy does not want the rest"
        )

    def _czc_limit(self, direction: Direction, t: int) -> Iterator[RuleCheck]:
        if (direction, t) not in self._allocated:
            return
        mw, ntc = self._allocated[direction, t][0], self._ntc.get((direction, t))
        if mw <= (limit := self._limits_mw(ntc)[1] if ntc else 0) + 1e-6:
            yield RuleCheck("czc_limit", t, Verdict.HOLDS)
        elif ntc is None:
            said = f"Reserves took {mw:g} MW, and {self._why_no_ntc}."
            yield RuleCheck("czc_limit", t, Verdict.UNDECIDED, said)
        else:
            said = f"Reserves took {mw:g} MW, of an NTC of {ntc.ntc_mw:g} and a limit of {limit:g}."
            yield RuleCheck("czc_limit", t, Verdict.BREAKS, said)

    def _limits_mw(self, ntc: Ntc) -> tuple[float, float]:
        """The lowest that the first limit can have been, and the highest of the second."""
        settings = self._given.settings.czc
        first, second = ntc.limits_pct(settings)
        second = max(second, settings.counterflow_limit_pct or 0)
        return ntc.ntc_mw * first / 100, ntc.ntc_mw * second / 100

    @cached_property
    def _spreads(self) -> dict[Border, float]:
        """What energy would pay for a MW more of each border, beyond its mark-up."""
        directions = {*BALTIC_DIRECTIONS, *(direction for direction, _ in self._ntc)}
        mtus = [t for t in self._day.mtus if all((d, t) in self._ntc for d in directions)]
        left = [
            replace(row, ntc_mw=max(0, row.ntc_mw - taken - (_ROUNDING_MW if taken else 0)))
            for key, row in self._ntc.items()
            for taken in [max(filter(None, self._allocated.get(key, ())), default=0)]
        ]
        try:
            auction = self._given.day_ahead(left, mtus)
        except InputError:
            return {}
        auction = replace(auction, markups=tuple(map(self._as_published, auction.markups)))
        price = {
            (row.zone, row.mtu): row.price_eur_mwh for row in clear_energy_alone(auction).energy
        }
        return {
            (d, t): round(price[d.sink, t] - price[d.source, t] - markup, 6)
            for d in BALTIC_DIRECTIONS
            for t in mtus
            for markup in [auction.czc(d, t).energy_markup_eur_mwh]
        }

    def _as_published(self, row: Markup) -> Markup:
        [eur] = self._markups.get((Direction(row.from_zone, row.to_zone), row.mtu), [None])
        return row if eur is None else replace(row, markup_eur_mwh=eur)
