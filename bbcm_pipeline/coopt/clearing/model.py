"""The welfare problem: orders and links (2.1), ATC lines (1.6) and flow-based domains (3.2.3)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

import pyomo.core as pyo

from bbcm_pipeline.coopt.market import (
    DOWN,
    ENERGY,
    UP,
    Branch,
    Case,
    Line,
    Order,
    Route,
    ZoneMarket,
)
from bbcm_pipeline.core.solver.compiled import Expression, Model, Variable


@dataclass(frozen=True)
class Terms:
    """What one step of a scenario clears, and what earlier steps have settled."""

    orders: tuple[Order, ...]
    # Lower than an order's quantity, and then no longer part of its link.
    most_mw: Mapping[Order, float] = field(default_factory=dict)
    # What is left of each link for its other orders. By default 1.
    link_room: Mapping[str, float] = field(default_factory=dict)
    relaxed_energy: bool = False
    # Capacity flows that take room on the network, and are not decided here.
    held_mw: Mapping[Route, float] = field(default_factory=dict)


class WelfareProblem:
    def __init__(self, case: Case, terms: Terms) -> None:
        self.case, self.terms = case, terms
        model: Model = pyo.ConcreteModel()
        model.shares = pyo.VarList(bounds=(0, None))
        model.flags = pyo.VarList(domain=pyo.Binary)
        model.signed = pyo.VarList()
        model.rows = pyo.ConstraintList()
        self.model = model
        # MW for a divisible order, and a flag for an indivisible one.
        self.decision: dict[Order, Variable] = {}
        self.flows: dict[Route, Variable] = {}
        self.positions: dict[ZoneMarket, Variable] = {}
        # A row for each direction, and for each of up and down: they are not activated together.
        self.limits: dict[Line | Branch, list[Any]] = defaultdict(list)
        self._exports: dict[ZoneMarket, list[Expression]] = defaultdict(list)
        self._markets = {(order.market, order.period) for order in terms.orders}
        self._add_orders()
        self._add_lines()
        self._add_flow_based_domain()
        # Capacity is exchanged, not shared: it has the same balance as energy.
        self.balances = {
            place: model.rows.add(pyo.quicksum(own) == 0) for place, own in self._exports.items()
        }

    def is_flag(self, order: Order) -> bool:
        return not order.divisible and not (self.terms.relaxed_energy and order.market == ENERGY)

    def accepted_mw(self, order: Order) -> Expression:
        decision = self.decision[order]
        return order.quantity_mw * decision if self.is_flag(order) else decision

    def cost(self, orders: Iterable[Order]) -> Expression:
        """The negative of their welfare."""
        return pyo.quicksum(o.sign * o.price_eur * self.accepted_mw(o) for o in orders)

    def _add_orders(self) -> None:
        ratios = defaultdict(list)
        for order in self.terms.orders:
            most = self.terms.most_mw.get(order, order.quantity_mw)
            if self.is_flag(order):
                self.decision[order] = self.model.flags.add()
                self.decision[order].setub(int(0 < order.quantity_mw <= most + 1e-9))
            else:
                self.decision[order] = self.model.shares.add()
                self.decision[order].setub(most)
            if order.quantity_mw:
                self._exports[order.place].append(order.sign * self.accepted_mw(order))
                if order.link_id is not None and order not in self.terms.most_mw:
                    ratios[order.link_id].append(order)
        for link, own in ratios.items():
            # 2.1.1: x + xR <= 1, scaled to MW.
            size = max(order.quantity_mw for order in own)
            used = pyo.quicksum(size / o.quantity_mw * self.accepted_mw(o) for o in own)
            self.model.rows.add(used <= size * self.terms.link_room.get(link, 1))

    def _flow(self, route: Route) -> Expression:
        """A variable if the route's market is cleared here, else what is held."""
        if (route.market, route.period) not in self._markets:
            return self.terms.held_mw.get(route, 0)
        if route not in self.flows:
            flow = self.flows[route] = self.model.shares.add()
            self._exports[ZoneMarket(route.from_zone, route.market, route.period)].append(-flow)
            self._exports[ZoneMarket(route.to_zone, route.market, route.period)].append(flow)
        return self.flows[route]

    def _limit(
        self, element: Line | Branch, energy: Expression, most: float, *loads: Expression
    ) -> None:
        held = [load for load in loads if isinstance(load, int | float)]
        varying = [load for load in loads if not isinstance(load, int | float)]
        # Of rows that differ only by a constant, the tightest is enough.
        for load in [*varying, max(held)] if any(held) or not varying else varying:
            if not isinstance(total := energy + load, int | float):
                self.limits[element].append(self.model.rows.add(total <= most))

    def _add_lines(self) -> None:
        for line in self.case.lines_both_ways:
            m, n, t, capacity = line
            # Signed, so that an adverse energy flow frees capacity.
            energy = self._flow(Route(m, n, ENERGY, t)) - self._flow(Route(n, m, ENERGY, t))
            up, down = self._flow(Route(m, n, UP, t)), self._flow(Route(n, m, DOWN, t))
            self._limit(line, energy, capacity, up, down)

    def _add_flow_based_domain(self) -> None:
        zones = self.case.flow_based_zones
        pairs = list(permutations(range(len(zones)), 2))
        up, down = {}, {}
        for t in sorted({period for _, period in self._markets}) if zones else ():
            up[t] = [self._flow(Route(zones[a], zones[b], UP, t, True)) for a, b in pairs]
            down[t] = [self._flow(Route(zones[b], zones[a], DOWN, t, True)) for a, b in pairs]
            if (ENERGY, t) in self._markets:
                places = [ZoneMarket(zone, ENERGY, t) for zone in zones]
                for place in places:
                    self.positions[place] = self.model.signed.add()
                    self._exports[place].append(-self.positions[place])
                self.model.rows.add(pyo.quicksum(self.positions[place] for place in places) == 0)
        for branch in (branch for branch in self.case.branches if branch.period in up):
            _, t, ram, ptdf = branch
            # Measured from the first zone, so that the model is the same whichever is the hub.
            shifted = [round(factor - ptdf[0], 12) for factor in ptdf]
            energy = pyo.quicksum(
                factor * self.positions[place]
                for zone, factor in zip(zones, shifted, strict=True)
                if factor and (place := ZoneMarket(zone, ENERGY, t)) in self.positions
            )
            # O3: a capacity flow counts where it loads the branch, and never relieves it.
            loading = [
                (k, d) for k, (a, b) in enumerate(pairs) if (d := shifted[a] - shifted[b]) > 0
            ]
            loads = (pyo.quicksum(d * flows[k] for k, d in loading) for flows in (up[t], down[t]))
            self._limit(branch, energy, ram, *loads)
