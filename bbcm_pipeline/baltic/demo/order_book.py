"""Synthetic bids and demand, sized after the TSOs' volumes and prices."""

import math
from dataclasses import replace
from datetime import UTC, timedelta
from decimal import Decimal
from itertools import cycle

from bbcm_pipeline.baltic.market.bids import Bid, Offer
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.network import AREAS
from bbcm_pipeline.baltic.market.products import DOWN, UP, Auction, Product, Resource
from bbcm_pipeline.core.samples.dice import Dice

# In MW, for EE, LV, LT and the block.
DEMAND = {
    Product.FCR: (8, 8, 12, 28),
    Product.AFRR_UP: (100, 60, 110, 120),
    Product.AFRR_DOWN: (100, 60, 110, 120),
    Product.MFRR_UP: (550, 380, 590, 680),
    Product.MFRR_DOWN: (500, 150, 560, 580),
}
_TYPICAL_PRICE = dict(zip(Product, (45, 28, 11, 22, 15), strict=True))
_SHARE_OF_BIDS = dict(zip(Product, (0.1, 0.18, 0.18, 0.27, 0.27), strict=True))
_OFFERED_PER_DEMANDED = 3.2
# Dealt in turn, so that even a small book has every type.
_TYPES = (
    *("plain", "block", "plain", "indivisible", "plain", "linked", "plain", "minimum", "plain"),
    *("exclusive", "plain", "durations", "plain", "indivisible", "plain", "plain", "plain"),
)
_OPPOSITE = dict(zip((*UP, *DOWN), (*DOWN, *UP), strict=True))


def generate_bids(day: DeliveryDay, count: int, seed: int, supply: float = 1.0) -> list[Bid]:
    """`count` valid bids. `supply` scales their volumes."""
    dice = Dice(f"bids {seed} {day.date}")
    bids = _tso_bids(day)
    types, areas = cycle(_TYPES), {product: cycle(AREAS) for product in Product}
    while len(bids) < count:
        product = min(Product, key=lambda p: sum(b.product is p for b in bids) / _SHARE_OF_BIDS[p])
        size = (
            supply * _OFFERED_PER_DEMANDED * DEMAND[product][-1] / (_SHARE_OF_BIDS[product] * count)
        )
        bid = _plain_bid(day, dice, f"B{len(bids):04d}", next(areas[product]), product, size)
        kind = next(types)
        if kind in ("linked", "exclusive") and (product is Product.FCR or len(bids) + 2 > count):
            kind = "plain"
        bids += _shaped(dice, bid, kind)
    return bids


def _tso_bids(day: DeliveryDay) -> list[Bid]:
    return [
        Bid(
            f"TSO-{area}",
            f"{resource}-{product}",
            area,
            product,
            tuple(Offer(mtu, mw, Decimal(0)) for mtu in day.mtus),
            resource=resource,
        )
        for area, product, resource, mw in (
            ("EE", Product.MFRR_UP, Resource.DRR, 120),
            ("LV", Product.AFRR_UP, Resource.DRR, 20),
            ("LT", Product.MFRR_UP, Resource.BACKUP, 40),
            ("LT", Product.AFRR_UP, Resource.BACKUP, 15),
        )
    ]


def _plain_bid(
    day: DeliveryDay, dice: Dice, bid_id: str, area: str, product: Product, size: float
) -> Bid:
    mtus = day.mtus
    if dice.chance(0.3):
        per_hour = 60 // day.mtu_minutes
        first = int(dice.between(0, 17)) * per_hour
        mtus = mtus[first : first + int(dice.between(4, 13)) * per_hour]
    quantity = max(1, round(size * dice.between(0.4, 1.8)))
    # Some bidders take any price, which gives the tie rules work.
    level = 0 if dice.chance(0.07) else _TYPICAL_PRICE[product] * math.exp(dice.normal(0.7))
    peak = -0.3 if product.is_down else 0.3
    prices = [
        level * (1 - peak * math.cos(math.tau * (t - 8) / len(day.mtus))) * dice.between(0.93, 1.07)
        for t in mtus
    ]
    before_gate = timedelta(seconds=round(dice.between(60, 7200)))
    return Bid(
        f"{area}-{int(dice.between(1, 7)):02d}",
        bid_id,
        area,
        product,
        tuple(
            Offer(t, quantity, Decimal(f"{price:.2f}"))
            for t, price in zip(mtus, prices, strict=True)
        ),
        submitted_at=(day.gate_utc(Auction.FCR) - before_gate).replace(tzinfo=UTC),
    )


def _shaped(dice: Dice, bid: Bid, kind: str) -> list[Bid]:
    first = bid.offers[0]
    if kind == "indivisible":
        return [replace(bid, divisible=False)]
    if kind == "block":
        offers = tuple(replace(first, mtu=offer.mtu) for offer in bid.offers)
        return [replace(bid, offers=offers, block=True, divisible=dice.chance(0.4))]
    if kind in ("minimum", "durations"):
        quantity = max(first.quantity_mw, 2)
        minimum = max(2, round(quantity * dice.between(0.2, 0.6)))
        offers = tuple(
            replace(o, quantity_mw=quantity, min_quantity_mw=minimum) for o in bid.offers
        )
        bid = replace(bid, offers=offers)
        if kind == "durations":
            bid = replace(
                bid, resting_mtus=dice.pick((2, 4, 8)), max_duration_mtus=dice.pick((4, 8, 16))
            )
    if kind in ("linked", "exclusive"):
        bid = (
            replace(bid, link_id=f"L-{bid.bid_id}")
            if kind == "linked"
            else replace(bid, exclusive_group=f"G-{bid.bid_id}")
        )
        factor = Decimal(f"{dice.between(0.5, 1.2):.2f}")
        offers = tuple(
            replace(offer, price_eur_mw_h=round(offer.price_eur_mw_h * factor, 2))
            for offer in bid.offers
        )
        return [
            bid,
            replace(bid, bid_id=f"{bid.bid_id}b", product=_OPPOSITE[bid.product], offers=offers),
        ]
    return [bid]
