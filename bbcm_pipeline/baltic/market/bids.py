"""Sell orders (POF 3.1)."""

from dataclasses import KW_ONLY, dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from bbcm_pipeline.baltic.market.products import Product, Resource


class BidKey(NamedTuple):
    bsp: str
    bid_id: str


@dataclass(frozen=True, slots=True)
class Offer:
    """What a bid offers in one MTU."""

    mtu: int
    quantity_mw: int
    price_eur_mw_h: Decimal
    min_quantity_mw: int = 0


@dataclass(frozen=True, slots=True)
class Bid:
    """A sell order. `link_id` and `exclusive_group` belong to the BSP."""

    bsp: str
    bid_id: str
    area: str
    product: Product
    offers: tuple[Offer, ...]
    _: KW_ONLY
    divisible: bool = True
    block: bool = False
    link_id: str | None = None
    exclusive_group: str | None = None
    resting_mtus: int | None = None
    max_duration_mtus: int | None = None
    resource: Resource = Resource.PRIMARY
    unit: str | None = None
    submitted_at: datetime | None = None

    @property
    def key(self) -> BidKey:
        return BidKey(self.bsp, self.bid_id)


@dataclass(frozen=True, slots=True)
class InvalidBid:
    """A bid that was set aside, and the first row in which it breaks a rule."""

    bsp: str | None
    bid_id: str | None
    file: str
    row_number: int
    rule: str
    message: str
