"""A synthetic EAC day, in the operator's columns."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from itertools import count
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
    "PSR": (2, 900),
    "NSR": (1, 300),
    "PBR": (3, 400),
    "NBR": (1, 200),
}
_BASKETS_A_UNIT = 5000 / 300

Window = tuple[datetime, datetime]


def write_eac_day(folder: Path, day: date, units: int, seed: int) -> None:
    with synthetic_folder(folder, f"{units} units from seed {seed}") as draft:
        dice = Dice(f"eac {seed} {day}")
        write_csv(draft / "sell.csv", _SELL.split(), _sell_rows(dice, day, units))
        write_csv(draft / "buy.csv", _BUY.split(), _buy_rows(dice, day, units))


def _windows(day: date, service: str) -> list[Window]:
    every = market.windows(day, service, "current")
    return [w for w in every if service == market.RESPONSE or w[1] - w[0] == market.HALF_HOUR]


def _sell_rows(dice: Dice, day: date, units: int) -> Iterator[list[object]]:
    services, products = list(dict.fromkeys(market.SERVICE_OF.values())), defaultdict(list)
    for product, service in market.SERVICE_OF.items():
        products[service].append(product)
    windows = {service: _windows(day, service) for service in services}
    baskets, orders, made = count(1), count(1), 0
    for unit in range(1, units + 1):
        size, level = dice.pick([5, 10, 20, 40, 50, 100]), dice.between(0.4, 1.8)
        while made < unit * _BASKETS_A_UNIT:
            service = dice.pick([market.RESPONSE, *services])
            # A sixth of the draws give two or three baskets, so that a third are looped.
            length = dice.pick([2, 3]) if dice.chance(1 / 6) else 1
            first = dice.pick(range(len(windows[service]) - length + 1))
            loop = f"loop-{made}" if length > 1 else None
            made += length
            for window in windows[service][first : first + length]:
                own = f"Seller {unit % 40:02}", f"U{unit:03}", next(baskets), service, *window, loop
                types = [market.PARENT] + [
                    dice.pick([market.CHILD, market.SUBSTITUTABLE])
                    for _ in range(dice.pick(range(7)))
                ]
                for order_type in types:
                    chosen = {dice.pick(products[service]) for _ in range(dice.pick([1, 1, 1, 2]))}
                    usual = sum(_PRODUCTS[product][0] for product in chosen) / len(chosen)
                    price = round(usual + abs(usual) * (level - 1 + dice.normal(0.25)), 2)
                    is_empty = order_type == market.PARENT and types[1:] and dice.chance(0.4)
                    order = next(orders)
                    for product in sorted(chosen):
                        mw = 0 if is_empty else max(1, round(size * dice.between(0.1, 0.5)))
                        yield [*own, order, order_type, product, mw, price]


def _buy_rows(dice: Dice, day: date, units: int) -> Iterator[list[object]]:
    orders = count(1)
    for product, (usual, wanted) in _PRODUCTS.items():
        for k, window in enumerate(_windows(day, market.SERVICE_OF[product])):
            is_response = market.SERVICE_OF[product] == market.RESPONSE
            mw = wanted * units / 300 * dice.between(0.8, 1.1) * (1 if is_response else 0.4)
            top = round(abs(usual) * dice.between(1.5, 3) + 3, 2)
            family = f"low-{k}" if product in ("DCL", "DML") else None
            for share, price, *terms in (
                (0.85, top, None, False),
                (0.15, round(top * 0.7, 2), family, True),
                # For overholding.
                (0.05, 0, None, True),
            ):
                yield [next(orders), product, *window, max(1, round(mw * share)), price, *terms]
