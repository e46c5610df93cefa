"""Prices that support a solution (appendix C), and the choice among them."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from bbcm_pipeline.coopt.clearing.model import WelfareProblem
from bbcm_pipeline.coopt.market import ENERGY, Branch, CooptSection, Line, Order, ZoneMarket
from bbcm_pipeline.core.errors import InfeasibleError
from bbcm_pipeline.core.solver.compiled import CompiledModel
from bbcm_pipeline.core.solver.duals import dual_face
from bbcm_pipeline.core.solver.highs import LinearProgram
from bbcm_pipeline.core.solver.program import Floats, Objective, Program
from bbcm_pipeline.core.solver.settle import optimal_face, settle

_ONE_PRICE = 1e-7
_MOVED_EUR = 1e-3


@dataclass(frozen=True)
class Prices:
    of_places: dict[ZoneMarket, float]
    # The value of one more MW.
    of_limits: dict[Line | Branch, float]
    # The prices that only the settings' bounds keep from being anything else.
    unheld: set[ZoneMarket | Line | Branch] = field(default_factory=set)


class PriceProblem:
    """With the indivisible orders as chosen, all the rest is in equilibrium."""

    def __init__(
        self,
        problem: WelfareProblem,
        compiled: CompiledModel,
        cost: Floats,
        x: Floats,
        settings: CooptSection,
    ) -> None:
        self._problem, self._compiled = problem, compiled
        program = compiled.program
        face = dual_face(program.fixed(program.integer, x), cost, x)
        self._columns = compiled.rows(problem.balances.values())
        self._column = dict(zip(problem.balances, self._columns, strict=True))
        self._face, self._bounds = face, (settings.price_floor_eur, settings.price_cap_eur)
        self._is_capacity = np.array([place.market != ENERGY for place in self._column], dtype=bool)

    def without_loss(self, accepted: list[Order]) -> Prices | None:
        """Prices at which none of these indivisible orders loses, if there are any."""
        floor, cap = self._bounds
        prices, meets_a_bound = self._within(floor, cap, accepted) or (None, False)
        if not (prices and meets_a_bound):
            return prices
        # What nothing holds moves with the bounds. At this ratio, their moves cannot cancel out.
        span = cap - floor
        wider, _ = self._within(floor - span, cap + math.pi * span, accepted) or (prices, False)
        own, moved = ({**p.of_places, **p.of_limits} for p in (prices, wider))
        unheld = {key for key, price in own.items() if abs(price - moved[key]) > _MOVED_EUR}
        return replace(prices, unheld=unheld)

    def _within(
        self, floor: float, cap: float, accepted: list[Order]
    ) -> tuple[Prices, bool] | None:
        """And whether any price could lie at a bound."""
        lower, upper = self._face.lower.copy(), self._face.upper.copy()
        lower[self._columns], upper[self._columns] = floor, cap
        for order in accepted:
            k = self._column[order.place]
            if order.side == "sell":
                lower[k] = max(lower[k], order.price_eur)
            else:
                upper[k] = min(upper[k], order.price_eur)
        if (lower > upper).any():
            return None
        program = replace(self._face, lower=lower, upper=upper)
        capacity = np.zeros(program.width)
        capacity[self._columns[self._is_capacity]] = 1
        try:
            vertex = LinearProgram(program).minimise(capacity)
        except InfeasibleError:
            return None
        y, ends = self._choose(optimal_face(program, vertex), vertex.x)
        prices = Prices(
            {place: float(y[k]) for place, k in self._column.items()},
            {
                element: -float(y[self._compiled.rows(rows)].sum())
                for element, rows in self._problem.limits.items()
            },
        )
        return prices, not all(floor + _MOVED_EUR < end < cap - _MOVED_EUR for end in ends)

    def _choose(self, program: Program, y: Floats) -> tuple[Floats, list[float]]:
        """Energy prices nearest the middle of their ranges, then the most even capacity prices.

        Also returns the ends of those ranges.
        """
        ends = y[self._columns].tolist()
        free = np.flatnonzero(program.free)
        part, y = program.on(free, y), y.copy()
        position = {column: k for k, column in enumerate(free)}
        # Energy prices, and then capacity prices.
        goals = [Objective(np.zeros(len(free)), np.zeros(len(free))) for _ in range(2)]
        lp = LinearProgram(part)
        for column, of_capacity in zip(self._columns, self._is_capacity.tolist(), strict=True):
            if (k := position.get(column)) is not None:
                unit = np.eye(1, len(free), k)[0]
                low, high = lp.minimise(unit).x[k], lp.minimise(-unit).x[k]
                ends += low, high
                if high - low > _ONE_PRICE:
                    goals[of_capacity].curvature[k] = 1
                    goals[of_capacity].cost[k] = 0 if of_capacity else -(low + high) / 2
        if any(goal.curvature.any() for goal in goals):
            y[free] = settle(part, goals, y[free])
        return y, ends
