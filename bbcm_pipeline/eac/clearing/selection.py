"""The selection of most welfare among those that have prices."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bbcm_pipeline.core.solver.compiled import CompiledModel
from bbcm_pipeline.core.solver.highs import LinearProgram
from bbcm_pipeline.core.solver.program import Floats, Program
from bbcm_pipeline.core.solver.selection import Searcher
from bbcm_pipeline.core.solver.settle import settle
from bbcm_pipeline.eac.clearing.price_caps import PriceCaps, losers
from bbcm_pipeline.eac.clearing.volume_problem import VolumeProblem
from bbcm_pipeline.eac.market.orders import Book, Ratios, Selection
from bbcm_pipeline.eac.market.products import EacSettings

_NOISE = 1e-9
# What the standard effort settles for on a large book, and how often it searches.
_STANDARD_GAP, _ROUNDS = 0.001, 4


def select(
    book: Book, settings: EacSettings, progress: Callable[[str], None] = lambda _: None
) -> Selection:
    searcher, cap = Searcher(settings.solver), settings.eac.price_cap_gbp_mw_h
    problem = VolumeProblem(book)
    caps, welfare, bound, rounds = PriceCaps(problem, cap), -math.inf, math.inf, 0
    while True:
        rounds += 1
        progress(f"volumes: search {rounds}")
        attempt = _Attempt(problem, cap)
        ratios, own_bound = attempt.search(searcher)
        bound, unpriced = min(bound, own_bound), losers(book, ratios, cap)
        ratios, own = attempt.without_losers(ratios)
        if own > welfare:
            best, welfare = ratios, own
        is_enough = not (searcher.is_exact or searcher.is_small(attempt.program)) and (
            rounds >= _ROUNDS or bound - welfare <= _STANDARD_GAP * abs(welfare)
        )
        if is_enough or searcher.timed_out or bound - welfare < 1e-4:
            break
        if not sum(map(caps.watch, unpriced)):
            break
    is_proven = searcher.is_proven(welfare, bound) and not searcher.timed_out
    status, seconds = "optimal" if is_proven else "feasible", time.monotonic() - searcher.began
    return Selection(
        best, status, welfare, max(bound, welfare), round(seconds, 3), searcher.timed_out
    )


class _Attempt:
    """The problem as it now stands."""

    def __init__(self, problem: VolumeProblem, cap: float) -> None:
        self._problem, self._cap = problem, cap
        compiled = CompiledModel(problem.model)
        self.program = compiled.program
        # Among equal results, nothing idle.
        self._goals = [compiled.objective(-problem.welfare), compiled.objective(problem.volume)]
        self._columns = dict(
            zip(problem.ratio, compiled.columns(problem.ratio.values()), strict=True)
        )
        self._x = self.program.lower

    def search(self, searcher: Searcher) -> tuple[Ratios, float]:
        program, loss = self.program, self._goals[0]
        if not program.width:
            return {}, 0.0
        found = searcher.search(program, loss)
        bound = found.bound
        if not np.isfinite(bound):
            bound = loss.value(LinearProgram(program).minimise(loss.cost).x)
        return self._settled(program, program.lower if found.x is None else found.x), -bound

    def without_losers(self, ratios: Ratios) -> tuple[Ratios, float]:
        """With its welfare. There always is a solution, since every buy order is curtailable."""
        upper = self.program.upper.copy()
        while unpriced := losers(self._problem.book, ratios, self._cap):
            upper[[self._columns[order] for family in unpriced for order in family.orders]] = 0
            ratios = self._settled(replace(self.program, upper=upper), self._x)
        return ratios, -self._goals[0].value(self._x)

    def _settled(self, program: Program, x: Floats) -> Ratios:
        self._x = settle(program, self._goals, x)
        values = self._x.round(12)
        values[values < _NOISE], values[values > 1 - _NOISE] = 0, 1
        ratios = {order: float(values[column]) for order, column in self._columns.items()}
        for family in self._problem.book.families:
            # A parent of 0 MW that lets nothing in has not been accepted for anything.
            if not any(ratios[o] and any(o.quantities_mw.values()) for o in family.orders):
                ratios |= dict.fromkeys(family.orders, 0.0)
        return ratios
