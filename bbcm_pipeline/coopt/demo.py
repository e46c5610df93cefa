"""A synthetic co-optimisation case, on lines or on a flow-based domain."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from bbcm_pipeline.core.samples.dice import Dice
from bbcm_pipeline.core.samples.folders import synthetic_folder, write_csv

_HEADER = "order_id zone market side quantity_mw price_eur period link_id"
# Of five orders: a plant's three, a load, and a plant that sells only energy.
_ORDERS_A_DRAW = 5


def write_case(
    folder: Path,
    zones: int = 3,
    periods: int = 4,
    orders: int = 400,
    branches: int = 0,
    seed: int = 1,
) -> None:
    """Every order is divisible. Without branches, the zones lie along a chain of lines."""
    dice, names = Dice(f"coopt {seed}"), [f"Z{k + 1}" for k in range(zones)]
    draws = max(1, round((orders / zones / periods - 2) / _ORDERS_A_DRAW))
    size_mw = 50 * draws
    with synthetic_folder(folder, f"about {orders} orders from seed {seed}") as draft:
        write_csv(draft / "orders.csv", _HEADER.split(), _orders(dice, names, periods, draws))
        if branches:
            header = ["branch", "period", "ram_mw", *(f"ptdf_{zone}" for zone in names)]
            write_csv(
                draft / "branches.csv", header, _branches(dice, zones, periods, branches, size_mw)
            )
        else:
            rows = [
                (*d, round(0.2 * size_mw)) for a, b in pairwise(names) for d in ((a, b), (b, a))
            ]
            write_csv(draft / "lines.csv", ["from_zone", "to_zone", "capacity_mw"], rows)


def _orders(dice: Dice, zones: list[str], periods: int, draws: int) -> Iterator[list[object]]:
    for zone in zones:
        level = dice.between(0.5, 1.5)
        for t in range(1, periods + 1):
            for market in ("up", "down"):
                yield [f"{zone}-{t}-tso-{market}", zone, market, "buy", 6 * draws, 3000, t, None]
            for k in range(draws):
                plant, mw = f"{zone}-{t}-{k}", round(dice.between(20, 80))
                for name, market, side, size, low, high, link in (
                    ("energy", "energy", "sell", mw, 20, 120, plant),
                    ("up", "up", "sell", mw, 0, 25, plant),
                    ("down", "down", "sell", mw // 3, 1, 20, None),
                    ("other", "energy", "sell", round(dice.between(10, 60)), 0, 200, None),
                    ("load", "energy", "buy", round(dice.between(30, 90)), 60, 500, None),
                ):
                    price = round(level * dice.between(low, high), 2)
                    yield [f"{plant}-{name}", zone, market, side, size, price, t, link]


def _branches(
    dice: Dice, zones: int, periods: int, count: int, size_mw: int
) -> Iterator[list[object]]:
    for k in range(count // 2):
        ptdfs = [dice.normal(0.15) for _ in range(zones)]
        for t in range(1, periods + 1):
            own = [round(factor + dice.normal(0.005), 4) for factor in ptdfs]
            for name, sign in (("+", 1), ("-", -1)):
                ram = round(size_mw * dice.between(0.08, 0.4))
                yield [f"B{k + 1}{name}", t, ram, *(sign * factor for factor in own)]
