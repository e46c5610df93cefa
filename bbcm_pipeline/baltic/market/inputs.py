"""Everything that an auction is cleared from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from bbcm_pipeline.baltic.market.bids import Bid, BidKey
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.lots import Lot, Slot, lots_of
from bbcm_pipeline.baltic.market.network import Direction
from bbcm_pipeline.baltic.market.products import Auction, Product
from bbcm_pipeline.baltic.market.settings import CzcSettings, Settings


@dataclass(frozen=True, slots=True)
class Demand:
    """A buy order (POF 4) of an area, or of the block `BALTIC`."""

    area: str
    product: Product
    mtu: int
    quantity_mw: int
    min_local_mw: int = 0


@dataclass(frozen=True, slots=True)
class Requirement(Demand):
    """Validated demand. Total FRR is resolved into mFRR, which carries its local minimum."""

    # Of the area's aFRR and mFRR together.
    min_local_frr_mw: int = 0

    @property
    def is_stated(self) -> bool:
        return bool(self.quantity_mw or self.min_local_mw or self.min_local_frr_mw)


@dataclass(frozen=True, slots=True)
class Ntc:
    """The capacity of one direction. Limits that are None come from the settings."""

    from_zone: str
    to_zone: str
    mtu: int
    ntc_mw: float
    first_limit_pct: float | None = None
    second_limit_pct: float | None = None

    def limits_pct(self, defaults: CzcSettings) -> tuple[float, float]:
        first, second = self.first_limit_pct, self.second_limit_pct
        return (
            defaults.first_limit_pct if first is None else first,
            defaults.second_limit_pct if second is None else second,
        )


@dataclass(frozen=True, slots=True)
class ZoneForecast:
    """A zone's day-ahead supply curve (POF 5). The net position is None where unknown."""

    zone: str
    mtu: int
    price_eur_mwh: float
    net_position_mw: float | None = 0.0
    alpha: float = 0.0

    def price_after(self, shift_mw: float) -> float:
        """The price moves along the curve as the net position changes."""
        return round(self.price_eur_mwh + self.alpha * shift_mw, 4)


@dataclass(frozen=True, slots=True)
class Markup:
    from_zone: str
    to_zone: str
    mtu: int
    markup_eur_mwh: float


@dataclass(frozen=True, slots=True)
class Czc:
    """A direction in one MTU, with its two limits and the mark-up where it is charged."""

    ntc_mw: float = 0.0
    first_limit_mw: float = 0.0
    second_limit_mw: float = 0.0
    energy_markup_eur_mwh: float = 0.0
    reserve_markup_eur_mwh: float = 0.0

    @property
    def first_whole_mw(self) -> int:
        return math.floor(self.first_limit_mw + 1e-9)

    @property
    def most_whole_mw(self) -> int:
        return math.floor(self.second_limit_mw + 1e-9)


@dataclass(frozen=True)
class AuctionInput:
    """One auction's validated input. Each bid's offers are positive and in MTU order."""

    auction: Auction
    day: DeliveryDay
    settings: Settings
    bids: tuple[Bid, ...]
    demand: tuple[Requirement, ...]
    ntc: tuple[Ntc, ...] = ()
    forecast: tuple[ZoneForecast, ...] = ()
    markups: tuple[Markup, ...] = ()
    # As in fallback: no product stands in for another, and FCR stays in its area.
    apart: bool = False
    # As in fallback: the most of its own volume that an area shares, by area, product and MTU.
    shareable_mw: Mapping[tuple[str, Product, int], int] | None = None
    # To ask what it would cost: these bids must be accepted in these MTUs.
    forced: frozenset[tuple[BidKey, int]] = frozenset()

    def is_forced(self, lot: Lot, slot: Slot) -> bool:
        return bool(self.forced) and any(
            (bid.key, t) in self.forced for bid in lot.bids for t in slot.mtus
        )

    @cached_property
    def lots(self) -> tuple[Lot, ...]:
        return lots_of(self.bids)

    @cached_property
    def demand_mtus(self) -> tuple[int, ...]:
        return tuple(sorted({demand.mtu for demand in self.demand if demand.is_stated}))

    def demand_of(self, area: str, product: Product, mtu: int) -> Requirement:
        return self._demand.get((area, product, mtu)) or Requirement(area, product, mtu, 0)

    def czc(self, direction: Direction, mtu: int) -> Czc:
        """A direction without an NTC carries nothing."""
        return self._czc.get((direction, mtu)) or Czc()

    @cached_property
    def _demand(self) -> dict[tuple[str, Product, int], Requirement]:
        return {(d.area, d.product, d.mtu): d for d in self.demand}

    @cached_property
    def _czc(self) -> dict[tuple[Direction, int], Czc]:
        defaults = self.settings.czc
        on_energy = defaults.markup_mode == "energy_tariff"
        markups = {(m.from_zone, m.to_zone, m.mtu): m.markup_eur_mwh for m in self.markups}
        czc = {}
        for ntc in self.ntc:
            first, second = ntc.limits_pct(defaults)
            markup = markups.get((ntc.from_zone, ntc.to_zone, ntc.mtu), 0.0)
            czc[Direction(ntc.from_zone, ntc.to_zone), ntc.mtu] = Czc(
                ntc.ntc_mw,
                ntc.ntc_mw * first / 100,
                ntc.ntc_mw * second / 100,
                markup if on_energy else 0.0,
                0.0 if on_energy else markup,
            )
        return czc
