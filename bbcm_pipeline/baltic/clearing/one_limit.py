"""An auction under one allocation limit after another (CZC note 6), with the model built once."""

import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bbcm_pipeline.baltic.clearing.volumes import build_volume_problem, read_clearing
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.network import Direction
from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.baltic.market.results import NOISE_MW, Clearing
from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.solver.lexicographic import solve
from bbcm_pipeline.core.solver.program import Objective
from bbcm_pipeline.core.solver.step_search import Minimisation

# What the standard effort aims at, as a share of the bid cost. A curve needs less than a payment.
_GAP = 0.005


@dataclass(frozen=True)
class Limited:
    clearing: Clearing
    unmet_mw: Mapping[tuple[str, Product, int], float]
    # The flags that are set. They can start the search at any higher limit.
    selection: tuple[int, ...]
    scarcity_bounds: tuple[float, ...]


class OneLimit:
    """`clear` may be called from several threads."""

    def __init__(self, auction: AuctionInput) -> None:
        # With no first level, the limit is only a bound on the second.
        ntc = tuple(replace(row, first_limit_pct=0, second_limit_pct=100) for row in auction.ntc)
        self._auction = replace(auction, ntc=ntc)
        self._problem = problem = build_volume_problem(self._auction)
        *scarcity, second_level, welfare = problem.steps
        nothing = Objective.linear(0 * second_level.objective.cost)
        steps = (
            *scarcity,
            replace(second_level, objective=nothing),
            replace(welfare, aim=lambda x: max(_GAP * problem.bid_cost.value(x), 0.005)),
        )
        self._problem = replace(problem, steps=steps)
        self._reading = threading.Lock()

    def clear(self, limit_pct: float, start: Sequence[int] | None) -> Limited:
        return self._clear(limit_pct, start, {}, self._problem.steps)

    def clear_derated(
        self, limit_pct: float, first: Limited, derated_mw: Mapping[tuple[Direction, int], float]
    ) -> Limited:
        """Less room for energy eases no scarcity, so what `first` proved of that still holds."""
        *scarcity, welfare = self._problem.steps
        known = zip(scarcity, first.scarcity_bounds, strict=True)
        steps = [*(replace(step, known_bound=bound) for step, bound in known), welfare]
        return self._clear(limit_pct, first.selection, derated_mw, steps)

    def _clear(
        self,
        limit_pct: float,
        start: Sequence[int] | None,
        derated_mw: Mapping[tuple[Direction, int], float],
        steps: Sequence[Minimisation],
    ) -> Limited:
        began, settings = time.monotonic(), self._auction.settings.solver
        model, compiled = self._problem.model, self._problem.compiled
        upper, x = compiled.program.upper.copy(), np.zeros(compiled.program.width)
        upper[compiled.columns(model.second_level.values())] *= limit_pct / 100
        for (direction, t), mw in derated_mw.items():
            if (key := (*direction, t)) in model.energy_flow:
                [column] = compiled.columns([model.energy_flow[key]])
                upper[column] = max(0.0, upper[column] - mw)
        x[list(start or ())] = 1
        is_exact = settings.effort == "exact"
        solution = solve(
            replace(compiled.program, upper=upper),
            steps,
            self._problem.tie_breaks[:2],
            Effort(began + settings.time_limit_s, is_exact, quick=not is_exact),
            start=None if start is None else x,
        )
        with self._reading:
            return Limited(
                read_clearing(self._problem, self._auction, solution, time.monotonic() - began),
                {key: mw.value for key, mw in model.curtailed.items() if mw.value > NOISE_MW},
                tuple(np.flatnonzero(compiled.program.integer & (solution.x > 0.5)).tolist()),
                solution.bounds[:-1],
            )
