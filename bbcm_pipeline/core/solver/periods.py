"""Small searches on one period, or on a window of them, with the rest of a solution held."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bbcm_pipeline.core.solver import highs
from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.solver.order import UNSETTLED, capped, compare
from bbcm_pipeline.core.solver.program import Floats, Indices, Objective, Program, Reach

_PERIOD_GAP = 1e-4
_PERIOD_NODES = 200
_WINDOW_NODES = 50


@dataclass(frozen=True)
class Periods:
    """The last objective is linear, and is minimised. The earlier ones must not get worse."""

    program: Program
    objectives: Sequence[Objective]
    effort: Effort

    def complete(self, x: Floats) -> Floats | None:
        """Make a solution of one that has whole values only in the columns that link periods."""
        periods = self.program.period[self.program.fractional(x)]
        return self._solve_each(periods, lambda part: self._complete(part, x), x)

    def complete_strictly(self, x: Floats) -> Floats | None:
        """The same, but every period minimises every objective in turn, whatever `x` has."""
        periods = self.program.period[self.program.reach == Reach.LOCAL]
        return self._solve_each(periods, lambda part: self._in_turn(part, x), x)

    def improve_each(self, x: Floats) -> Floats:
        """Solve again every period that has a choice of integers."""
        program = self.program
        periods = program.period[program.integer & program.free & (program.reach == Reach.LOCAL)]
        improved = self._solve_each(
            periods, lambda part: self._improve(part, x, _PERIOD_GAP, _PERIOD_NODES, highs.TINY), x
        )
        return x if improved is None else improved

    def _solve_each(
        self, periods: Indices, solve: Callable[[Indices], Floats | None], x: Floats
    ) -> Floats | None:
        is_local = self.program.reach == Reach.LOCAL
        parts = [np.flatnonzero(is_local & (self.program.period == t)) for t in np.unique(periods)]
        solved, x = self.effort.each(solve, parts), x.copy()
        for part, values in zip(parts, solved, strict=True):
            if values is None:
                return None
            x[part] = values
        return x

    def improve_windows(self, x: Floats, windows: Sequence[range], gap: float) -> Floats:
        """Solve windows again, with their chained columns free too."""
        program = self.program
        is_chained = program.reach == Reach.CHAINED
        parts = [
            np.flatnonzero(
                (program.reach != Reach.WIDE) & np.isin(program.period, window)
                # What follows from the window's last integers must be free to follow.
                | is_chained & ~program.integer & (program.period == window.stop)
            )
            for window in windows
        ]
        solved = self.effort.each(
            lambda part: self._improve(part, x, gap, _WINDOW_NODES, highs.LEAN), parts
        )
        for part, values in zip(parts, solved, strict=True):
            merged = x.copy()
            merged[part] = values
            # Two windows may each have used the room that a row between them had.
            fits = program.violation(merged) <= 1e-5
            if fits and compare(self.objectives, merged, x, UNSETTLED / 10) < 0:
                x = merged
        return x

    def _no_worse(self, part: Indices, x: Floats) -> tuple[Program, Objective]:
        *earlier, objective = (objective.on(part) for objective in self.objectives)
        return capped(self.program.on(part, x), earlier, x[part]), objective

    def _improve(
        self, part: Indices, x: Floats, gap: float, nodes: int, options: highs.Options
    ) -> Floats:
        found = self.effort.search(
            *self._no_worse(part, x), gap=gap, nodes=nodes, start=x[part], options=options
        )
        return x[part] if found.x is None else found.x

    def _complete(self, part: Indices, x: Floats) -> Floats | None:
        best = self._minimise(*self._no_worse(part, x), None)
        # Where whole values cannot keep up with the relaxation, lose as little as possible.
        return self._in_turn(part, x) if best is None else best

    def _in_turn(self, part: Indices, x: Floats) -> Floats | None:
        program, best = self.program.on(part, x), None
        for goal in (objective.on(part) for objective in self.objectives):
            if (best := self._minimise(program, goal, best)) is None:
                return None
            program = capped(program, [goal], best)
        return best

    def _minimise(self, program: Program, goal: Objective, start: Floats | None) -> Floats | None:
        # HiGHS's own heuristics are worth their time only on a knapsack that proves hard.
        for options in (highs.TINY, highs.THOROUGH):
            found = self.effort.search(
                program, goal, gap=_PERIOD_GAP, nodes=_PERIOD_NODES, start=start, options=options
            )
            start = start if found.x is None else found.x
            if not found.out_of_nodes:
                break
        return start
