"""Minimise one objective, with the earlier ones held."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bbcm_pipeline.core.solver import highs
from bbcm_pipeline.core.solver.decomposition import Aim, Decomposition
from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.solver.program import Floats, Objective, Program
from bbcm_pipeline.core.solver.ranking import SETTLED, UNSETTLED, compare
from bbcm_pipeline.core.solver.settle import settle
from bbcm_pipeline.core.solver.stretches import Split
from bbcm_pipeline.core.solver.tangents import Tangents, minimise_curved

_ROUNDS = 3
# A first search proves no more than this share of the step's aim.
_FIRST_SHARE = 0.1
_WHOLE_GAP, _WHOLE_NODES = 1e-4, 20_000
_TANGENT_ROUNDS = 20
_DISTANCES = np.array([1.5, 3.5, 6.5, 11, 18, 30, 60, 150.0])
_TANGENT_STEPS = np.concatenate([-_DISTANCES[::-1], [0], _DISTANCES])


@dataclass(frozen=True)
class Minimisation:
    name: str
    objective: Objective
    # For a solution: how close a bound must be to prove it.
    tolerance: Aim = lambda _: 0.01
    # What counts as close, if not as proven. A quick search stops there. None: the tolerance.
    aim: Aim | None = None
    # A bound that was proven before, on a program that holds this one.
    known_bound: float = -np.inf


@dataclass
class StepSearch:
    """`allowed` is `program` with the `earlier` objectives held. `x` is always a solution."""

    program: Program
    allowed: Program
    earlier: Sequence[Objective]
    step: Minimisation
    effort: Effort
    x: Floats
    bound: float = -np.inf
    # The stretches that gave the bound, if any did.
    split: Split | None = None

    @property
    def gap(self) -> float:
        return self.step.objective.value(self.x) - self.bound

    def run(self) -> None:
        step = self.step
        floor = self.bound = self.allowed.floor(step.objective)
        if step.objective.value(self.x) - step.known_bound <= step.tolerance(self.x):
            self.bound = max(floor, step.known_bound)
        elif self.gap > SETTLED:
            self._search()
        if self.gap < -step.tolerance(self.x):
            # A bound above a solution is numerical trouble, and proves nothing.
            self.bound = floor

    def _search(self) -> None:
        objective, step = self.step.objective, self.step
        centre = self.x
        if len(objective.curved):
            centre = minimise_curved(self.allowed, objective, self.x, precision=2)
        tangents = Tangents.around(objective, centre, _TANGENT_STEPS)
        if self.effort.takes_whole(self.program):
            self._search_whole(tangents)
            return
        # A close proof needs close tangents, and a first search shows where.
        tolerance = _at_least(step.tolerance, step.aim, _FIRST_SHARE)
        for _ in range(_TANGENT_ROUNDS if self.effort.exact else _ROUNDS):
            rough, is_near = self._search_by_periods(tangents, tolerance)
            if self.gap <= step.tolerance(self.x) or self.effort.is_spent or not is_near:
                return
            if not len(objective.curved) and tolerance(self.x) == step.tolerance(self.x):
                return
            tangents, tolerance = tangents.touching(self.x).touching(rough), step.tolerance

    def _offer(self, found: Floats) -> Floats:
        objectives = [*self.earlier, self.step.objective]
        precision = self.effort.precision(self.program)
        settled = settle(self.program, objectives, found[: self.program.width], precision)
        if compare(objectives, settled, self.x, SETTLED) <= 0:
            self.x = settled
        return settled

    def _search_by_periods(self, tangents: Tangents, allowed: Aim) -> tuple[Floats, bool]:
        """Its solution, and whether only the tangents stand between that and a proof."""
        width, step = self.program.width, self.step
        added, linear = tangents.points.size, tangents.linear_objective()
        objectives = [Objective.linear(np.pad(o.cost, (0, added))) for o in self.earlier]

        def net(aim: Aim) -> Aim:
            # The tangents understate the objective, and the proof must hold for its true value.
            def rest(x: Floats) -> float:
                gap, hidden = aim(x[:width]), step.objective.value(x[:width]) - linear.value(x)
                return max(gap - max(hidden, UNSETTLED), gap / 2)

            return rest

        tolerance, close_enough = net(allowed), net(_at_least(allowed, step.aim, 1))
        is_quick = self.effort.quick and step.aim is not None
        search = Decomposition(
            tangents.extend(self.program),
            tangents.extend(self.allowed),
            [*objectives, linear],
            tangents.lift(self.x),
            self.effort,
            close_enough if is_quick else tolerance,
        )
        if is_quick:
            search.polish(close_enough)
            # The ties settle it once, afterwards.
            if compare([*self.earlier, step.objective], search.x[:width], self.x, UNSETTLED) < 0:
                self.x = search.x[:width]
            self.bound = max(self.bound, search.split.bound)
            return self.x, False
        search.prove(tolerance, close_enough)
        search.polish(tolerance)
        self.bound = max(self.bound, search.split.bound)
        self.split = None if added else search.split
        self._offer(search.x)
        return search.x[:width], search.is_within(tolerance) or self.effort.exact

    def _search_whole(self, tangents: Tangents) -> None:
        """Plain branch and bound, again with more tangents wherever they were too far below."""
        objective = self.step.objective
        for _ in range(_TANGENT_ROUNDS):
            linear = tangents.linear_objective()
            found = self.effort.search(
                tangents.extend(self.allowed),
                linear,
                gap=0.9 * _WHOLE_GAP,
                nodes=None if self.effort.exact else _WHOLE_NODES,
                start=tangents.lift(self.x),
                options=highs.PLAIN,
            )
            if np.isfinite(found.bound):
                self.bound = max(self.bound, found.bound)
            if found.x is None:
                self._offer(self.x)
                return
            rough, settled = found.x[: self.program.width], self._offer(found.x)
            understated = objective.value(rough) - linear.value(found.x)
            if min(self.gap, 10 * understated) <= _WHOLE_GAP or self.effort.is_spent:
                return
            tangents = tangents.touching(settled).touching(rough)


def _at_least(tolerance: Aim, aim: Aim | None, share: float) -> Aim:
    return tolerance if aim is None else lambda x: max(tolerance(x), share * aim(x))
