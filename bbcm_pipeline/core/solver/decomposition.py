"""One step of a large program, by its structure. docs/explanation/solver.md explains the method.

Every search stops on a count of its work, so the result does not depend on the machine.
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bbcm_pipeline.core.solver import highs
from bbcm_pipeline.core.solver.boundaries import joined
from bbcm_pipeline.core.solver.dives import dives
from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.solver.periods import Periods
from bbcm_pipeline.core.solver.program import Floats, Objective, Program
from bbcm_pipeline.core.solver.ranking import UNSETTLED, compare
from bbcm_pipeline.core.solver.stitch import stitched
from bbcm_pipeline.core.solver.stretch_search import Solved, solved
from bbcm_pipeline.core.solver.stretches import Split

log = logging.getLogger(__name__)

Aim = Callable[[Floats], float]

# The lengths of stretches and of windows. A hard period is a knapsack that takes many nodes.
_STRETCH, _WINDOW = 24, 8
_HARD_NODES, _HARD_LENGTH = 20, 2
# The standard effort's work for a step. Longer stretches of hard periods gain little.
_WORK, _HARD_WORK = 160.0, 60.0
# What the next round takes, as a multiple of the last.
_GROWTH = 2.5


class Decomposition:
    """Keeps the best solution `x`, and a lower `bound` for the last of `objectives`.

    All objectives are linear. `allowed` is `program` with the earlier ones held. It starts
    with a dive, unless `x` is within `aim` of the relaxation.
    """

    def __init__(
        self,
        program: Program,
        allowed: Program,
        objectives: Sequence[Objective],
        x: Floats,
        effort: Effort,
        aim: Aim,
    ) -> None:
        self._objectives, self._effort = objectives, effort
        self._objective = objectives[-1]
        lp = highs.LinearProgram(allowed)
        self.split = Split(allowed, self._objective, lp.minimise(self._objective.cost))
        sharing = [t for part in self.split.least_parts(self.split.day) if part[1:] for t in part]
        self._periods = Periods(program, objectives, effort, np.array(sharing, dtype=np.intp))
        self._is_hard = False
        self.x = x
        self._log("relaxation")
        self._find(lp, aim)

    @property
    def gap(self) -> float:
        return self._objective.value(self.x) - self.split.bound

    def is_within(self, aim: Aim) -> bool:
        return self.gap <= aim(self.x) or self._effort.is_spent

    def _find(self, lp: highs.LinearProgram, aim: Aim) -> None:
        if self.is_within(aim):
            return
        first, allowed, gap = self.x, self.split.program, aim(self.split.root.x)
        for x in dives(allowed, lp, self._periods, allowed.rounded(first), gap):
            self._offer(x, "dive")
        if self.x is first and not self.is_within(aim):
            # The dive missed an earlier step's total. What starts from a solution cannot.
            self._offer(self._periods.improve_each(first), "each period")

    def prove(self, aim: Aim, close_enough: Aim) -> None:
        """Solve ever longer stretches, until their bounds and their solutions meet."""
        day, length, spent = self.split.day, 1, 0.0
        while not self.is_within(aim):
            results = self._solve(length, aim)
            work = sum(result.work for result in results)
            spent += work
            if length == 1:
                self._is_hard = sum(result.nodes for result in results) > _HARD_NODES * len(day)
            elif not self.is_within(aim):
                self._offer(stitched(self.split, self.x, aim(self.x) / 5, self._effort), "stitch")
            budget = _HARD_WORK if self._is_hard else _WORK
            is_whole = round(len(day) / length) <= 1
            if is_whole or (spent + _GROWTH * work > budget and not self._effort.exact):
                return
            if length > 1:
                # A better solution can spare the next round, which costs far more.
                self.polish(aim)
            length = 2 * length if length > 1 else self._first_length(aim, close_enough)

    def _first_length(self, aim: Aim, close_enough: Aim) -> int:
        """The further single periods are from agreeing, the more each boundary loses."""
        if self._is_hard:
            return _HARD_LENGTH
        gained, enough = self.split.bound - self.split.relaxed_value, close_enough(self.x)
        if not aim(self.x) < enough < self.gap:
            return _STRETCH
        blocks_decide = gained > self.gap > 10 * enough
        return len(self.split.day) if blocks_decide else 2 * _STRETCH

    def polish(self, aim: Aim) -> None:
        """Solve again the windows in which the solution loses more than its share."""
        day, length = self.split.day, _HARD_LENGTH if self._is_hard else _WINDOW
        for first in (day.start, day.start - length // 2):
            if self.is_within(aim):
                return
            share = aim(self.x) * length / len(day)
            windows = [range(t, t + length) for t in range(first, day.stop, length)]
            windows = [w for w in windows if self.split.over(w).regret(self.x) > share / 2]
            self._offer(self._periods.improve_windows(self.x, windows, share / 20), "windows")

    def _solve(self, length: int, aim: Aim) -> list[Solved]:
        split, x = self.split, self.x
        singles = [[split.over(range(t, t + 1))] for t in split.day if length == 1]
        groups = singles or joined(split, x, length)
        regrets = np.array([max(sum(s.regret(x) for s in group), 0) for group in groups])
        lengths = np.array([sum(len(s.periods) for s in group) for group in groups])
        shares = _shares(0.98 * aim(x), regrets, lengths)

        def solve(k: int) -> list[Solved]:
            group = groups[k]
            if singles:
                return [solved(split, group[0], x, shares[k], self._effort)]
            if regrets[k] <= shares[k]:
                return [Solved(stretch) for stretch in group]
            stretch = split.over(range(group[0].periods.start, group[-1].periods.stop))
            stretch = replace(stretch, bound=sum(s.bound for s in group))
            return [solved(split, stretch, x, shares[k], self._effort)]

        # The hardest go first, so that the cores end together.
        order = np.argsort(-regrets, kind="stable").tolist()
        results = [result for own in self._effort.each(solve, order) for result in own]
        split.stretches = sorted((r.stretch for r in results), key=lambda s: s.periods.start)
        self._log(f"{len(results)} stretches, work {sum(r.work for r in results):.1f}")
        return results

    def _offer(self, x: Floats, what: str) -> None:
        self._log(what, x)
        if compare(self._objectives, x, self.x, UNSETTLED) < 0:
            self.x = x

    def _log(self, what: str, x: Floats | None = None) -> None:
        if log.isEnabledFor(logging.DEBUG):
            values = [round(o.value(self.x if x is None else x), 3) for o in self._objectives]
            log.debug("%s: %s, bound %.3f", what, values, self.split.bound)


def _shares(total: float, regrets: Floats, lengths: Floats) -> Floats:
    """By length, but none needs more than its regret, and the rest goes to the others."""
    rate, order = 0.0, np.argsort(regrets / lengths, kind="stable")
    for k, group in enumerate(order):
        rate = total / lengths[order[k:]].sum()
        if regrets[group] > rate * lengths[group]:
            break
        total -= regrets[group]
    return rate * lengths
