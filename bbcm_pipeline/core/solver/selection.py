"""One branch and bound on a whole program, to the settings' gap."""

import time
from dataclasses import dataclass, field, replace

import numpy as np

from bbcm_pipeline.core.errors import InfeasibleError
from bbcm_pipeline.core.settings import SolverSettings
from bbcm_pipeline.core.solver import highs
from bbcm_pipeline.core.solver.lp_dive import lp_dive
from bbcm_pipeline.core.solver.program import Floats, Indices, Objective, Program

# Up to this many integers, the search goes on to the optimum itself.
_SMALL = 300
# Beyond this many, the first cuts alone take minutes, so the standard effort only dives.
_LARGE = 6000
_LEAST_NODES = 50
_HALF_A_CENT = 0.005


def _surest_tenth(fractional: Indices) -> Indices:
    return fractional[: len(fractional) // 10 + 1]


@dataclass
class Searcher:
    """Its searches share one time limit."""

    settings: SolverSettings
    began: float = field(default_factory=time.monotonic)
    timed_out: bool = False

    @property
    def is_exact(self) -> bool:
        return self.settings.effort == "exact"

    @property
    def _deadline(self) -> float:
        return self.began + self.settings.time_limit_s

    def search(self, program: Program, objective: Objective) -> highs.Search:
        if program.choices <= _LARGE:
            return self._branch(program, objective, None, self.is_exact)
        dived = self._dive(program, objective)
        if dived.x is not None and (
            not self.is_exact or self.is_proven(objective.value(dived.x), dived.bound)
        ):
            return dived
        found = self._branch(program, objective, dived.x, self.is_exact)
        x = dived.x if found.x is None else found.x
        return replace(found, x=x, bound=max(found.bound, dived.bound))

    def _dive(self, program: Program, objective: Objective) -> highs.Search:
        """Round the relaxation, then search among the integers that the rounding has moved."""
        lp = highs.LinearProgram(program)
        try:
            relaxed = lp.minimise(objective.cost).x
        except InfeasibleError:
            return highs.Search(None, np.inf)
        x = lp_dive(program, lp, objective.cost, relaxed, _surest_tenth, self._deadline)
        start = None if program.fractional(x).any() else x
        is_settled = program.integer & ~program.fractional(x) & (np.abs(x - relaxed) < 1e-6)
        near = program.fixed(is_settled, program.rounded(x))
        found = self._branch(near, objective, start, False, highs.LEAN)
        return highs.Search(start if found.x is None else found.x, objective.value(relaxed))

    def _branch(
        self,
        program: Program,
        objective: Objective,
        start: Floats | None,
        to_the_end: bool,
        options: highs.Options = highs.THOROUGH,
    ) -> highs.Search:
        is_small = self.is_small(program)
        found = highs.branch_and_bound(
            program,
            objective,
            gap=1e-6,
            deadline=self._deadline,
            nodes=None if to_the_end else highs.usual_nodes(program, _LEAST_NODES),
            start=start,
            options={
                **options,
                "mip_rel_gap": 0.0 if is_small else 0.9 * self.settings.gap,
                "mip_feasibility_tolerance": 1e-8 if is_small else 1e-6,
            },
        )
        self.timed_out |= found.timed_out
        return found

    def is_small(self, program: Program) -> bool:
        return program.choices <= _SMALL

    def is_proven(self, value: float, bound: float) -> bool:
        return abs(value - bound) <= max(self.settings.gap * abs(value), _HALF_A_CENT)
