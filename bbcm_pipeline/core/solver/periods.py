"""Small searches on one period, or on a window of them, with the rest of a solution held."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from bbcm_pipeline.core.solver import highs
from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.solver.program import Floats, Indices, Objective, Program, Reach
from bbcm_pipeline.core.solver.ranking import UNSETTLED, capped, compare

_PERIOD_GAP = 1e-4
_PERIOD_NODES = 1000
_WINDOW_NODES = 100


@dataclass(frozen=True)
class Periods:
    """The last objective is linear, and is minimised. The earlier ones must not get worse."""

    program: Program
    objectives: Sequence[Objective]
    effort: Effort
    # The periods that share a cap on an earlier objective. A relaxation may waste it in any.
    sharing: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    # A period's best values, by what the rest of the day leaves it to do.
    _known: dict[bytes, Floats | None] = field(default_factory=dict)

    def complete(self, x: Floats, gap: float) -> Floats | None:
        """Make a solution of one that has whole values only in the columns that link periods."""
        periods = np.union1d(self.program.period[self.program.fractional(x)], self.sharing)
        each = gap / max(len(periods), 1)
        return self._solve_each(periods, lambda part: self._complete(part, x, each), x)

    def improve_each(self, x: Floats, nodes: int = _PERIOD_NODES) -> Floats:
        """Solve again every period that has a choice of integers."""
        program = self.program
        periods = program.period[program.integer & program.free & (program.reach == Reach.LOCAL)]
        improved = self._solve_each(
            np.unique(periods), lambda part: self._improve(part, x, _PERIOD_GAP, nodes), x
        )
        return x if improved is None else improved

    def _solve_each(
        self, periods: Indices, solve: Callable[[Indices], Floats | None], x: Floats
    ) -> Floats | None:
        is_local = self.program.reach == Reach.LOCAL
        parts = [np.flatnonzero(is_local & (self.program.period == t)) for t in periods]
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
        solved = self.effort.each(lambda part: self._improve(part, x, gap, _WINDOW_NODES), parts)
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

    def _improve(self, part: Indices, x: Floats, gap: float, nodes: int) -> Floats:
        program, goal = self._no_worse(part, x)
        found = self.effort.search(
            program, goal, gap=gap, nodes=nodes, start=x[part], options=highs.options_for(program)
        )
        return x[part] if found.x is None else found.x

    def _complete(self, part: Indices, x: Floats, gap: float) -> Floats | None:
        if not len(part):
            return x[part]
        program, goal = self._no_worse(part, x)
        limits = [part[:1], program.row_lower, program.row_upper, program.lower, program.upper]
        key = (np.concatenate(limits).round(9) + 0.0).tobytes()
        if key not in self._known:
            shares = self.program.period[part[0]] in self.sharing
            best = None if shares else self._minimise(program, goal, gap, None)
            # Where whole values cannot keep up with the relaxation, lose as little as possible.
            self._known[key] = self._in_turn(part, x, gap) if best is None else best
        return self._known[key]

    def _in_turn(self, part: Indices, x: Floats, gap: float) -> Floats | None:
        program, best = self.program.on(part, x), None
        *earlier, last = (objective.on(part) for objective in self.objectives)
        for goal in earlier:
            if (best := self._minimise(program, goal, 0, best)) is None:
                return None
            program = capped(program, [goal], best)
        return self._minimise(program, last, gap, best)

    def _minimise(
        self, program: Program, goal: Objective, gap: float, start: Floats | None
    ) -> Floats | None:
        options = highs.options_for(program)
        # Only on a large knapsack are the last cents worth saving time on.
        gap = _PERIOD_GAP if program.choices <= highs.TINY_CHOICES else max(gap, _PERIOD_GAP)
        found = self.effort.search(
            program, goal, gap=gap, nodes=_PERIOD_NODES, start=start, options=options
        )
        return start if found.x is None else found.x
