"""Minimise one objective, with the earlier ones held."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bbcm_pipeline.core.solver import highs
from bbcm_pipeline.core.solver.decomposition import Aim, Decomposition
from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.solver.order import SETTLED, UNSETTLED, compare
from bbcm_pipeline.core.solver.program import Floats, Objective, Program
from bbcm_pipeline.core.solver.settle import settle
from bbcm_pipeline.core.solver.tangents import Tangents, minimise_curved

# Up to this many integers, a step that has met its aim gets one try at its tolerance.
_MEDIUM = 2500
_ROUNDS = 3
_WHOLE_NODES = 20_000
_TANGENT_ROUNDS = 20
_DISTANCES = np.array([1.5, 3.5, 6.5, 11, 18, 30, 60, 150.0])
_TANGENT_STEPS = np.concatenate([-_DISTANCES[::-1], [0], _DISTANCES])


@dataclass(frozen=True)
class Step:
    name: str
    objective: Objective
    # For a solution: how close a bound must be to prove it.
    tolerance: Aim = lambda _: 0.01
    # How close is close enough for the standard effort on a large program. None: the tolerance.
    aim: Aim | None = None
    # A bound that was proven before, on a program that holds this one.
    known_bound: float = -np.inf


@dataclass
class StepSearch:
    """`allowed` is `program` with the `earlier` objectives held. `x` is always a solution."""

    program: Program
    allowed: Program
    earlier: Sequence[Objective]
    step: Step
    effort: Effort
    x: Floats
    bound: float = -np.inf
    search = None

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
        objective = self.step.objective
        centre = self.x
        if len(objective.curved):
            centre = minimise_curved(self.allowed, objective, self.x, precision=2)
        tangents = Tangents.around(objective, centre, _TANGENT_STEPS)
        if self.effort.takes_whole(self.program):
            self._search_whole(tangents, lambda _: 1e-4, highs.TINY)
            return
        for _ in range(_ROUNDS):
            if (closer := self._search_by_periods(tangents)) is None:
                break
            tangents = closer
        if self.effort.exact and self.gap > self.step.tolerance(self.x):
            self._search_whole(tangents.touching(self.x), self.step.tolerance, highs.THOROUGH)

    def _offer(self, found: Floats) -> Floats:
        objectives = [*self.earlier, self.step.objective]
        precision = self.effort.precision(self.program)
        settled = settle(self.program, objectives, found[: self.program.width], precision)
        if compare(objectives, settled, self.x, SETTLED) <= 0:
            self.x = settled
        return settled

    def _search_by_periods(self, tangents: Tangents) -> Tangents | None:
        """Returns closer tangents if it is worth going again with them."""
        width, step = self.program.width, self.step
        added, linear = tangents.points.size, tangents.linear_objective()
        objectives = [Objective.linear(np.pad(o.cost, (0, added))) for o in self.earlier]
        search = Decomposition(
            tangents.extend(self.program),
            tangents.extend(self.allowed),
            [*objectives, linear],
            tangents.lift(self.x),
            self.effort,
        )

        def net(allowed: Aim, x: Floats) -> float:
            # The tangents understate the objective, and the proof must hold for its true value.
            gap, hidden = allowed(x[:width]), step.objective.value(x[:width]) - linear.value(x)
            return max(gap - max(hidden, UNSETTLED), gap / 2)

        def tolerance(x: Floats) -> float:
            return net(step.tolerance, x)

        def aim(x: Floats) -> float:
            return max(net(step.aim or step.tolerance, x), tolerance(x))

        is_hasty = self.effort.quick and step.aim
        search.find(aim if is_hasty else tolerance)
        if not is_hasty:
            search.prove(tolerance, aim)
        search.polish(aim if is_hasty else tolerance)
        self.search = search.split
        self.bound = max(self.bound, search.split.bound)
        if is_hasty:
            # The ties settle it once, afterwards.
            if compare([*self.earlier, step.objective], search.x[:width], self.x, UNSETTLED) < 0:
                self.x = search.x[:width]
            return None
        self._offer(search.x)
        if self.gap <= step.tolerance(self.x) or not added or self.effort.is_spent:
            return None
        # If only the tangents stand between this solution and its proof, closer ones will do.
        is_near = search.is_within(tolerance)
        return tangents.touching(self.x).touching(search.x[:width]) if is_near else None

    def _search_whole(self, tangents: Tangents, aim: Aim, options: highs.Options) -> None:
        """Plain branch and bound, again with more tangents wherever they were too far below."""
        objective = self.step.objective
        for _ in range(_TANGENT_ROUNDS):
            linear = tangents.linear_objective()
            found = self.effort.search(
                tangents.extend(self.allowed),
                linear,
                gap=0.9 * aim(self.x),
                nodes=None if self.effort.exact else _WHOLE_NODES,
                start=tangents.lift(self.x),
                options=options,
            )
            if np.isfinite(found.bound):
                self.bound = max(self.bound, found.bound)
            if found.x is None:
                self._offer(self.x)
                return
            rough, settled = found.x[: self.program.width], self._offer(found.x)
            understated = objective.value(rough) - linear.value(found.x)
            if min(self.gap, 10 * understated) <= aim(self.x) or self.effort.is_spent:
                return
            tangents = tangents.touching(settled).touching(rough)
