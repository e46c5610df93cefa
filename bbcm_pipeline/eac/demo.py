"""A synthetic EAC day, in the operator's columns."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from itertools import count, cycle
from pathlib import Path

from bbcm_pipeline.core.samples.dice import Dice
from bbcm_pipeline.core.samples.folders import synthetic_folder, write_csv
from bbcm_pipeline.eac.market import products as market

_SELL = (
    "registeredAuctionParticipant auctionUnit basketID serviceType deliveryStart deliveryEnd "
    "loopedBasketID orderID orderType auctionProduct quantity priceLimit"
)
_BUY = (
    "orderID auctionProduct deliveryStart deliveryEnd quantity price substitutabilityFamily "
    "paradoxicallyAcceptanceAllowed"
)
# A usual price, and the MW that the buyer wants from 300 units.
_PRODUCTS = {
    "DCL": (3, 1200),
    "DCH": (1.5, 1300),
    "DML": (8, 450),
    "DMH": (1, 450),
    "DRL": (14, 450),
    "DRH": (-8, 480),
    "PQR": (4, 400),
    "NQR": (1, 300),
    "PSR": (2, 1800),
    "NSR": (1, 300),
    "PBR": (3, 400),
    "NBR": (1, 200),
}
_RESERVES = market.QUICK, market.SLOW, market.BALANCING

Window = tuple[datetime, datetime]


@dataclass(frozen=True)
class _Basket:
    service: str
    window: Window
    # Each order's type, its products, and its share of the unit's size.
    orders: list[tuple[str, list[str], float]]
    loop: str | None = None


def write_eac_day(folder: Path, day: date, units: int, seed: int) -> None:
    with synthetic_folder(folder, f"{units} units from seed {seed}") as draft:
        dice = Dice(f"eac {seed} {day}")
        write_csv(draft / "sell.csv", _SELL.split(), _sell_rows(dice, day, units))
        write_csv(draft / "buy.csv", _BUY.split(), _buy_rows(dice, day, units))


def _windows(day: date, service: str) -> list[Window]:
    every = market.windows(day, service, "current")
    return [w for w in every if service == market.RESPONSE or w[1] - w[0] == market.HALF_HOUR]


def _sell_rows(dice: Dice, day: date, units: int) -> Iterator[list[object]]:
    baskets, orders = count(1), count(1)
    for unit, kind in zip(range(1, units + 1), cycle(_KINDS)):
        size, level = dice.pick([5, 10, 20, 40, 50, 100]), dice.between(0.4, 1.8)
        for basket in kind(dice, day):
            loop = basket.loop and f"U{unit:03}-{basket.loop}"
            own = f"Seller {unit % 40:02}", f"U{unit:03}", next(baskets), basket.service
            for order_type, products, share in basket.orders:
                usual = sum(_PRODUCTS[product][0] for product in products) / len(products)
                price = round(usual + abs(usual) * (level - 1 + dice.normal(0.25)), 2)
                order = next(orders)
                for product in products:
                    mw = math.ceil(size * share * dice.between(0.5, 1.5))
                    yield [*own, *basket.window, loop, order, order_type, product, mw, price]


def _products(service: str) -> list[str]:
    return [product for product, own in market.SERVICE_OF.items() if own == service]


def _responder(dice: Dice, day: date) -> Iterator[_Basket]:
    """Three rival baskets for each window, whose parents offer both directions."""
    products = _products(market.RESPONSE)
    for window in _windows(day, market.RESPONSE) * 3:
        parent = market.PARENT, [dice.pick(products[::2]), dice.pick(products[1::2])], 0.3
        children = [(market.CHILD, [dice.pick(products)], 0.15) for _ in range(4)]
        yield _Basket(market.RESPONSE, window, [parent, *children])


def _battery(dice: Dice, day: date) -> Iterator[_Basket]:
    """Every reserve in every half-hour: a parent of 0 MW, and a curve of seven children."""
    for service in _RESERVES:
        products = _products(service)
        for window in _windows(day, service):
            kind, share = (market.CHILD, 0.15) if dice.chance(0.6) else (market.SUBSTITUTABLE, 0.5)
            children = [(kind, [dice.pick(products)], share) for _ in range(7)]
            yield _Basket(service, window, [(market.PARENT, products[:1], 0), *children])


def _plant(dice: Dice, day: date) -> Iterator[_Basket]:
    """One or two reserves, all or nothing. Some loop four half-hours."""
    is_looped = dice.chance(0.4)
    for service in dict.fromkeys(dice.pick(_RESERVES) for _ in range(2)):
        product = dice.pick(_products(service))
        for k, window in enumerate(_windows(day, service)):
            loop = f"{product}-{k // 4}" if is_looped else None
            yield _Basket(service, window, [(market.PARENT, [product], 0.6)], loop)


# Dealt in turn. 300 units give about 17,000 baskets and 80,000 rows, as on a published day.
_KINDS = (_responder, _plant, _battery, _responder, _plant, _responder)


def _buy_rows(dice: Dice, day: date, units: int) -> Iterator[list[object]]:
    orders = count(1)
    for product, (usual, wanted) in _PRODUCTS.items():
        for k, window in enumerate(_windows(day, market.SERVICE_OF[product])):
            mw = wanted * units / 300 * dice.between(0.8, 1.1)
            top = round(abs(usual) * dice.between(1.5, 3) + 3, 2)
            family = f"low-{k}" if product in ("DCL", "DML") else None
            for share, price, *terms in (
                (0.85, top, None, False),
                (0.15, round(top * 0.7, 2), family, True),
                # For overholding.
                (0.05, 0, None, True),
            ):
                yield [next(orders), product, *window, max(1, round(mw * share)), price, *terms]
