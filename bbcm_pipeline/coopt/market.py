"""Orders, the network and settings. A period is one hour."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pydantic import Field
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bbcm_pipeline.core.settings import InputSettings, Section, SolverSettings

ENERGY, UP, DOWN = MARKETS = ("energy", "up", "down")
SCENARIOS = ("A1", "A2", "B2")


class CooptSection(Section):
    price_floor_eur: float = Field(default=-10_000, ge=-1e6)
    """The lowest order and price."""
    price_cap_eur: float = Field(default=10_000, le=1e6)
    """The highest order and price."""

    bounds = "price_floor_eur", "price_cap_eur"


class CooptSettings(Section):
    coopt: CooptSection = CooptSection()
    solver: SolverSettings = SolverSettings()
    input: InputSettings = InputSettings()


class ZoneMarket(NamedTuple):
    zone: str
    market: str
    period: int


@dataclass(frozen=True, eq=False)
class Order:
    order_id: str
    zone: str
    market: str
    side: str
    quantity_mw: float
    price_eur: float
    period: int = 1
    link_id: str | None = None
    divisible: bool = True

    @cached_property
    def place(self) -> ZoneMarket:
        return ZoneMarket(self.zone, self.market, self.period)

    @property
    def sign(self) -> int:
        return 1 if self.side == "sell" else -1


class Line(NamedTuple):
    """One direction of an ATC border."""

    from_zone: str
    to_zone: str
    period: int
    capacity_mw: float


class Branch(NamedTuple):
    """One direction of a flow-based constraint, with a PTDF for each flow-based zone."""

    branch: str
    period: int
    ram_mw: float
    ptdfs: tuple[float, ...]


class Route(NamedTuple):
    """How capacity, or energy on a line, gets from one zone to another."""

    from_zone: str
    to_zone: str
    market: str
    period: int
    flow_based: bool = False


@dataclass(frozen=True)
class Case:
    orders: tuple[Order, ...]
    lines: tuple[Line, ...] = ()
    branches: tuple[Branch, ...] = ()
    flow_based_zones: tuple[str, ...] = ()

    @cached_property
    def links(self) -> Mapping[str, list[Order]]:
        links = defaultdict(list)
        for order in self.orders:
            if order.link_id is not None:
                links[order.link_id].append(order)
        return dict(links)

    @cached_property
    def lines_both_ways(self) -> list[Line]:
        """A direction that is not listed has capacity 0."""
        listed = {line[:3] for line in self.lines}
        others = [Line(n, m, t, 0) for m, n, t, _ in self.lines if (n, m, t) not in listed]
        return [*self.lines, *others]

    def parts(self) -> list["Case"]:
        """Periods that no link joins are cleared apart."""
        size = max((order.period for order in self.orders), default=0) + 1
        pairs = [(own[0].period, order.period) for own in self.links.values() for order in own]
        ends = tuple(np.array(pairs, dtype=int).reshape(-1, 2).T)
        joins = sparse.coo_array((np.ones(len(pairs)), ends), (size, size))
        label = connected_components(joins, directed=False)[1]
        orders, lines, branches = defaultdict(list), defaultdict(list), defaultdict(list)
        for order in self.orders:
            orders[label[order.period]].append(order)
        for line in self.lines:
            lines[label[line.period]].append(line)
        for branch in self.branches:
            branches[label[branch.period]].append(branch)
        return [
            Case(tuple(own), tuple(lines[k]), tuple(branches[k]), self.flow_based_zones)
            for k, own in sorted(orders.items())
        ]
