"""One step of a scenario: the selection of most welfare among those that have prices."""

from dataclasses import dataclass, replace

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from bbcm_pipeline.coopt.clearing.model import Terms, WelfareProblem
from bbcm_pipeline.coopt.market import Case, CooptSection, Order, Route, ZoneMarket
from bbcm_pipeline.coopt.pricing import PriceProblem, Prices
from bbcm_pipeline.core.errors import InfeasibleError, InputError, SolverError
from bbcm_pipeline.core.solver.compiled import CompiledModel, Expression
from bbcm_pipeline.core.solver.highs import LinearProgram
from bbcm_pipeline.core.solver.program import Floats, Indices, Program
from bbcm_pipeline.core.solver.selection import Searcher
from bbcm_pipeline.core.solver.settle import settle

# Selections without prices that the standard effort rules out one by one.
_EXACT_ROUNDS = 60


@dataclass(frozen=True)
class Cleared:
    accepted_mw: dict[Order, float]
    flows_mw: dict[Route, float]
    # Each flow-based zone's energy export into the domain.
    positions_mw: dict[ZoneMarket, float]
    prices: Prices
    # How much better than this the step's objective might be.
    gap_eur: float


class WelfareSearch:
    def __init__(self, case: Case, terms: Terms, searcher: Searcher) -> None:
        self.problem, self._searcher = WelfareProblem(case, terms), searcher

    def volumes(self, cost: Expression | None = None) -> Cleared:
        """The best solution, whether or not it has prices."""
        self._compile(cost)
        x, bound = self._solve(self._compiled.program)
        return self._read(x, Prices({}, {}), bound)

    def with_prices(self, settings: CooptSection) -> Cleared:
        """Raises `InfeasibleError` if there is no such solution."""
        self._compile(None)
        problem, program = self.problem, self._compiled.program
        flagged = [order for order in problem.terms.orders if problem.is_flag(order)]
        flags = self._compiled.columns(problem.decision[order] for order in flagged)
        is_linked = np.array([order.link_id is not None for order in flagged], dtype=bool)
        bound, is_valid, rounds = -np.inf, True, 0
        while True:
            rounds += 1
            x, own = self._solve(program)
            bound, on = max(bound, own) if is_valid else bound, x[flags] > 0.5
            accepted = [order for order, is_on in zip(flagged, on, strict=True) if is_on]
            pricing = PriceProblem(problem, self._compiled, self._goals[0].cost, x, settings)
            if prices := pricing.without_loss(accepted):
                return self._read(x, prices, bound)
            if not accepted:
                raise InputError(
                    "No prices within the bounds support the result. "
                    "Widen coopt.price_floor_eur and coopt.price_cap_eur."
                )
            is_patient = self._searcher.is_exact or rounds <= _EXACT_ROUNDS
            if is_patient and not self._searcher.timed_out:
                is_valid &= self._goals[0].value(x) - own < 1e-4
                program = _without(program, flags[on], flags[~on & is_linked])
            else:
                loser = _worst_loser(accepted, pricing.without_loss([]))
                upper = program.upper.copy()
                upper[flags[flagged.index(loser)]] = 0
                program, is_valid = replace(program, upper=upper), False

    def _compile(self, cost: Expression | None) -> None:
        problem = self.problem
        self._compiled = CompiledModel(problem.model)
        goals = (
            *([] if cost is None else [cost]),
            problem.cost(problem.terms.orders),
            # Among equal results, nothing idle: the least volume, and then the least flow.
            pyo.quicksum(map(problem.accepted_mw, problem.terms.orders)),
            pyo.quicksum(problem.flows.values()),
        )
        self._goals = list(map(self._compiled.objective, goals))

    def _solve(self, program: Program) -> tuple[Floats, float]:
        x, goal = np.zeros(program.width), self._goals[0]
        if not (program.integer & program.free).any():
            x = settle(program, self._goals, x)
            if program.violation(x) > 1e-5:
                raise InfeasibleError("The orders cannot keep the network within its limits.")
            return x, goal.value(x)
        found = self._searcher.search(program, goal)
        if found.bound == np.inf:
            raise InfeasibleError("No choice of indivisible orders keeps the network's limits.")
        bound = found.bound
        if not np.isfinite(bound):
            bound = goal.value(LinearProgram(program).minimise(goal.cost).x)
        try:
            return settle(program, self._goals, x if found.x is None else found.x), bound
        except InfeasibleError:
            raise SolverError("The search found no result. Raise solver.time_limit_s.") from None

    def _read(self, x: Floats, prices: Prices, bound: float) -> Cleared:
        problem = self.problem
        self._compiled.load(x.round(9) + 0.0)
        return Cleared(
            {order: pyo.value(problem.accepted_mw(order)) for order in problem.terms.orders},
            {route: flow.value for route, flow in problem.flows.items() if flow.value},
            {place: position.value for place, position in problem.positions.items()},
            prices,
            max(0.0, self._goals[0].value(x) - bound),
        )


def _without(program: Program, accepted: Indices, rejected_links: Indices) -> Program:
    """Rule out an optimal selection that has no prices, and all that only add to it.

    Prices for a larger selection would suit this one too, unless it shuts out a linked order.
    """
    row = sparse.lil_array((1, program.width))
    row[0, accepted], row[0, rejected_links] = 1, -1
    return program.with_rows(row, np.array([-np.inf]), np.array([len(accepted) - 1.0]))


def _worst_loser(accepted: list[Order], prices: Prices | None) -> Order:
    def surplus(order: Order) -> float:
        price = prices.of_places[order.place] if prices else 0
        return order.sign * (price - order.price_eur) * order.quantity_mw

    return min(accepted, key=surplus)
