"""The valid order book (5.1, 6.1), and what it is cleared to."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from bbcm_pipeline.eac.market.products import HALF_HOUR, PARENT


class Market(NamedTuple):
    """A product in a service window. It has one price."""

    product: str
    start_utc: datetime
    end_utc: datetime

    @property
    def hours(self) -> float:
        return (self.end_utc - self.start_utc).total_seconds() / 3600


@dataclass(frozen=True, eq=False)
class SellOrder:
    order_type: str
    price_gbp_mw_h: Decimal
    quantities_mw: Mapping[Market, int]
    # As published, each of its products has an id of its own.
    order_ids: Mapping[Market, str] = field(default_factory=dict)

    @cached_property
    def cost_gbp(self) -> float:
        """If all of it is accepted."""
        return float(self.price_gbp_mw_h) * sum(q * m.hours for m, q in self.quantities_mw.items())


@dataclass(frozen=True, eq=False)
class Basket:
    start_utc: datetime
    end_utc: datetime
    orders: tuple[SellOrder, ...]


@dataclass(frozen=True, eq=False)
class Family:
    """Looped baskets, or one that is not looped: all or none are accepted (6.2, rule 5)."""

    unit: str
    baskets: tuple[Basket, ...]

    @cached_property
    def orders(self) -> list[SellOrder]:
        return [order for basket in self.baskets for order in basket.orders]

    @cached_property
    def children(self) -> list[SellOrder]:
        return [order for order in self.orders if order.order_type != PARENT]

    @cached_property
    def half_hours(self) -> list[datetime]:
        return [
            basket.start_utc + n * HALF_HOUR
            for basket in self.baskets
            for n in range((basket.end_utc - basket.start_utc) // HALF_HOUR)
        ]


@dataclass(frozen=True, eq=False)
class BuyOrder:
    order_id: str
    market: Market
    quantity_mw: int
    price_gbp_mw_h: Decimal
    family: str | None = None
    may_be_paradoxical: bool = True


@dataclass(frozen=True)
class Book:
    families: tuple[Family, ...]
    buys: tuple[BuyOrder, ...]

    def sells(self) -> Iterator[SellOrder]:
        return (order for family in self.families for order in family.orders)


Ratios = Mapping[SellOrder | BuyOrder, float]


@dataclass(frozen=True)
class Selection:
    ratios: Ratios
    status: str
    welfare_gbp: float
    bound_gbp: float
    solve_seconds: float
    time_limit_reached: bool


def surplus_gbp(order: SellOrder, prices: Mapping[Market, float]) -> float:
    """If all of it is accepted."""
    revenue = sum(q * m.hours * prices[m] for m, q in order.quantities_mw.items() if q)
    return revenue - order.cost_gbp
