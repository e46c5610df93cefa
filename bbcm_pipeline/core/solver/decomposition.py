"""One step of a large program, by its structure. docs/solver.md explains the method.

Every search stops on a count of nodes or rounds, so the result does not depend on the machine.
"""

import logging
from collections.abc import Callable, Sequence

import numpy as np

from bbcm_pipeline.core.solver import highs
from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.solver.lagrangian import lagrangian_bound
from bbcm_pipeline.core.solver.lp_dive import lp_dive
from bbcm_pipeline.core.solver.order import UNSETTLED, compare
from bbcm_pipeline.core.solver.periods import Periods
from bbcm_pipeline.core.solver.program import Floats, Mask, Objective, Program, Reach

log = logging.getLogger(__name__)

# Each pass over the day: the length of its windows, and where the first begins.
_WINDOW_PASSES = ((8, 1), (16, -3))
_STRETCH = 12
_DIVE_NODES = 50
# A node's cost grows with the program, so a search gets this many nodes times columns.
_NODE_COLUMNS = 4_000_000
_NODE_RANGE = (100, 10_000)

Aim = Callable[[Floats], float]


class Decomposition:
    """Keeps the best solution `x`, and a lower `bound` for the last of `objectives`.

    All objectives are linear. `allowed` is `program` with the earlier ones held.
    """

    def __init__(
        self,
        program: Program,
        allowed: Program,
        objectives: Sequence[Objective],
        x: Floats,
        effort: Effort,
    ) -> None:
        self._allowed, self._objectives, self._effort = allowed, objectives, effort
        self._objective = objectives[-1]
        self._periods = Periods(program, objectives, effort)
        self._is_wide = allowed.reach == Reach.WIDE
        self._is_linking = allowed.reach != Reach.LOCAL
        # The integers that the bound cannot do without. Dives show which they are.
        self._enforced = self._is_wide.copy()
        self._nodes = int(np.clip(_NODE_COLUMNS // allowed.width, *_NODE_RANGE))
        self._lp = highs.LinearProgram(allowed)
        self._root = self._lp.minimise(self._objective.cost)
        self.x, self.bound = x, self._objective.value(self._root.x)
        self._log("relaxation")

    def is_within(self, aim: Aim) -> bool:
        return self._objective.value(self.x) - self.bound <= aim(self.x) or self._effort.is_spent

    def find(self, aim: Aim) -> None:
        """A good solution: first the wide integers, then the chained, then each period's."""
        relaxed = self._root.x
        if self.is_within(aim):
            return
        if self._effort.quick:
            cost = self._objective.cost
            dived = lp_dive(self._allowed, self._lp, cost, relaxed, self._is_linking)
            relaxed = relaxed if dived is None else dived
        if (self._allowed.fractional(relaxed) & self._is_wide).any():
            found = self._effort.search(
                self._allowed.relaxed(self._is_wide),
                self._objective,
                gap=aim(relaxed) / 20,
                nodes=self._nodes,
            )
            if found.x is not None:
                relaxed, self.bound = found.x, max(self.bound, found.bound)
            self._log("wide integers")
        first = self.x
        self._dive(relaxed, aim)
        if self.x is first and not self.is_within(aim):
            # The dive missed an earlier step's total. What starts from a solution cannot.
            self._enforced |= self._is_linking
            everywhere = np.ones(self._allowed.period.max() + 1, dtype=bool)
            self.x = self._improve(self._periods.improve_each(first), everywhere, aim)
        # The Lagrangian starts from the relaxation, and cannot see what the wide integers add.
        is_root = self.bound - self._objective.value(self._root.x) < aim(self.x)
        if is_root and not self._effort.quick:
            self._bound_by_stretches(1, aim)

    def prove(self, aim: Aim, rounds: int) -> None:
        """Raise the bound by searching a relaxation, and dive from any better solution in it."""
        for attempt in range(rounds):
            if attempt == 1:
                self._bound_by_stretches(_STRETCH, aim)
            if self.is_within(aim):
                return
            enforced, value = self._enforced.copy(), self._objective.value(self.x)
            found = self._effort.search(
                self._allowed.relaxed(enforced),
                self._objective,
                gap=aim(self.x) / 4,
                nodes=self._nodes,
                # The first cuts most often suffice, and come sooner without a solution to prune by.
                start=self.x if attempt or enforced.all() else None,
                enough=value - 0.98 * aim(self.x),
            )
            if found.bound < np.inf:
                self.bound = max(self.bound, found.bound)
            self._log(f"search with {(enforced & self._allowed.integer).sum()} integers")
            worthwhile = value - aim(self.x) * (1 if self.is_within(aim) else 0.25)
            if found.x is not None and self._objective.value(found.x) < worthwhile:
                self._dive(found.x, aim)
            self._enforced |= self._is_linking
            learnt = (self._enforced & ~enforced & self._allowed.integer).any()
            if not learnt and self._objective.value(self.x) >= value:
                if enforced.all():
                    return
                self.enforce_all()

    def enforce_all(self) -> None:
        self._enforced[:] = True

    def _bound_by_stretches(self, length: int, aim: Aim) -> None:
        if not self.is_within(aim):
            bound = lagrangian_bound(
                self._allowed, self._objective, self._root, length, self._effort
            )
            self.bound = max(self.bound, bound)
            self._log(f"Lagrangian over {length}")

    def _dive(self, relaxed: Floats, aim: Aim) -> None:
        gap = aim(relaxed)
        linked = self._fix_links(relaxed, gap / 10)
        whole = None if linked is None else self._periods.complete(linked)
        if linked is None or whole is None:
            self._enforced |= self._is_linking
            return
        if self._objective.value(linked) - self._objective.value(relaxed) > gap:
            self._enforced |= self._is_linking
        lossy = self._lossy_periods(linked, whole, gap)
        if compare(self._objectives[:-1], whole, self.x, UNSETTLED) > 0:
            # The relaxation spent an earlier step's total in periods that do not need it.
            strict = self._periods.complete_strictly(linked)
            whole = whole if strict is None else strict
        self._log("periods", whole)
        self._enforced |= lossy[self._allowed.period]
        whole = self._improve(whole, lossy | self._lossy_periods(relaxed, whole, 4 * gap), aim)
        if compare(self._objectives, whole, self.x, UNSETTLED) < 0:
            self.x = whole

    def _improve(self, x: Floats, periods: Mask, aim: Aim) -> Floats:
        """Solve again the windows that hold these periods."""
        for length, first in _WINDOW_PASSES:
            windows = [
                range(start, start + length)
                for start in range(first, len(periods), length)
                if periods[max(start, 0) : start + length].any()
            ]
            x = self._periods.improve_windows(x, windows, aim(x) / 200)
            self._log(f"{len(windows)} windows of {length}", x)
            if self._objective.value(x) - self.bound <= aim(x):
                break
        return x

    def _fix_links(self, relaxed: Floats, gap: float) -> Floats | None:
        """Whole values for the linking integers, changing only those near a fraction."""
        allowed = self._allowed
        fractional = allowed.fractional(relaxed) & self._is_linking
        if not fractional.any():
            return relaxed
        pattern = abs(allowed.matrix)
        chains = pattern @ (~self._is_linking).astype(float) == 0
        touched = chains & (pattern @ fractional.astype(float) > 0)
        near = (pattern.T @ touched.astype(float) > 0) & ~self._is_wide | fractional
        held = allowed.integer & self._is_linking & ~near
        found = self._effort.search(
            allowed.fixed(held, allowed.rounded(relaxed)).relaxed(self._is_linking),
            self._objective,
            gap=gap,
            nodes=_DIVE_NODES,
            options=highs.NO_STRONG_BRANCHING,
        )
        self._log("links", found.x)
        return found.x

    def _lossy_periods(self, relaxed: Floats, whole: Floats, gap: float) -> Mask:
        """Where whole values cost more than a fair share of the gap, or cost an earlier step."""
        period = self._allowed.period
        *earlier, own = (
            np.bincount(period, objective.terms(whole) - objective.terms(relaxed))
            for objective in self._objectives
        )
        lossy: Mask = own > gap / len(own)
        for loss in earlier:
            lossy |= loss > UNSETTLED
        return lossy

    def _log(self, what: str, x: Floats | None = None) -> None:
        if log.isEnabledFor(logging.DEBUG):
            values = [round(o.value(self.x if x is None else x), 3) for o in self._objectives]
            log.debug("%s: %s, bound %.3f", what, values, self.bound)
