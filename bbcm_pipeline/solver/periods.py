"""Small searches on one period, or on a window of them, with the rest of a solution held."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bbcm_pipeline.solver import highs
from bbcm_pipeline.solver.effort import Effort
from bbcm_pipeline.solver.order import UNSETTLED, capped, compare
from bbcm_pipeline.solver.program import Floats, Indices, Objective, Program, Reach

_PERIOD_NODES = 200
_WINDOW_NODES = 50


@dataclass(frozen=True)
class Periods:
    """The last objective is linear, and is minimised. The earlier ones must not get worse."""

    program: Program
    objectives: Sequence[Objective]
    effort: Effort

    def local_columns(self, period: int) -> Indices:
        return np.flatnonzero((self.program.period == period) & (self.program.reach == Reach.LOCAL))

    def complete(self, x: Floats) -> Floats | None:
        """Make a solution of one that has whole values only in the columns that link periods."""
        program = self.program
        return self._solve_each(np.unique(program.period[program.fractional(x)]), x, is_whole=False)

    def improve_each(self, x: Floats) -> Floats:
        """Solve again every period that has a choice of integers."""
        program = self.program
        choice = program.integer & program.free & (program.reach == Reach.LOCAL)
        improved = self._solve_each(np.unique(program.period[choice]), x, is_whole=True)
        return x if improved is None else improved

    def _solve_each(self, periods: Indices, x: Floats, is_whole: bool) -> Floats | None:
        parts = [self.local_columns(period) for period in periods]
        solved = self.effort.each(
            lambda part: self._solve(part, x, is_whole, 1e-4, _PERIOD_NODES, highs.TINY), parts
        )
        x = x.copy()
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
            lambda part: self._solve(part, x, True, gap, _WINDOW_NODES, highs.LEAN), parts
        )
        for part, values in zip(parts, solved, strict=True):
            if values is not None:
                merged = x.copy()
                merged[part] = values
                # Two windows may each have used the room that a row between them had.
                fits = program.violation(merged) <= 1e-5
                if fits and compare(self.objectives, merged, x, UNSETTLED / 10) < 0:
                    x = merged
        return x

    def _solve(
        self,
        part: Indices,
        x: Floats,
        is_whole: bool,
        gap: float,
        nodes: int,
        options: highs.Options,
    ) -> Floats | None:
        program, values = self.program.on(part, x), x[part]
        *earlier, objective = (objective.on(part) for objective in self.objectives)

        def search(allowed: Program, goal: Objective, start: Floats | None) -> Floats | None:
            found = self.effort.search(
                allowed, goal, gap=gap, nodes=nodes, start=start, options=options
            )
            if found.out_of_nodes and not is_whole:
                # A hard knapsack, on which HiGHS's own heuristics are worth their time.
                start = start if found.x is None else found.x
                found = self.effort.search(
                    allowed, goal, gap=gap, nodes=nodes, start=start, options=highs.THOROUGH
                )
            return start if found.x is None else found.x

        best = search(capped(program, earlier, values), objective, values if is_whole else None)
        if best is None:
            # Whole values cannot keep up with the relaxation here: lose as little as possible.
            for goal in (*earlier, objective):
                if (best := search(program, goal, best)) is None:
                    return None
                program = capped(program, [goal], best)
        return best
