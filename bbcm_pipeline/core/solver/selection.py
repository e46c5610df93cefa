"""One branch and bound on a whole program, to the settings' gap."""

import time
from dataclasses import dataclass, field

from bbcm_pipeline.core.settings import SolverSettings
from bbcm_pipeline.core.solver import highs
from bbcm_pipeline.core.solver.program import Objective, Program

# Up to this many integers, the search goes on to the optimum itself.
_SMALL = 300
_NODE_COLUMNS, _LEAST_NODES = 2_000_000, 50
_HALF_A_CENT = 0.005


@dataclass
class Searcher:
    """Its searches share one time limit."""

    settings: SolverSettings
    began: float = field(default_factory=time.monotonic)
    timed_out: bool = False

    @property
    def is_exact(self) -> bool:
        return self.settings.effort == "exact"

    def search(self, program: Program, objective: Objective) -> highs.Search:
        is_small = self.is_small(program)
        nodes = max(_NODE_COLUMNS // max(program.width, 1), _LEAST_NODES)
        found = highs.branch_and_bound(
            program,
            objective,
            gap=1e-6,
            deadline=self.began + self.settings.time_limit_s,
            nodes=None if self.is_exact else nodes,
            options={
                "mip_rel_gap": 0.0 if is_small else 0.9 * self.settings.gap,
                "mip_feasibility_tolerance": 1e-8 if is_small else 1e-6,
            },
        )
        self.timed_out |= found.timed_out
        return found

    def is_small(self, program: Program) -> bool:
        return int((program.integer & program.free).sum()) <= _SMALL

    def is_proven(self, value: float, bound: float) -> bool:
        return abs(value - bound) <= max(self.settings.gap * abs(value), _HALF_A_CENT)
