"""The clock and the cores. Neither may change a result, unless the time runs out."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from bbcm_pipeline.core import processes
from bbcm_pipeline.core.solver import highs
from bbcm_pipeline.core.solver.program import Objective, Program
from bbcm_pipeline.core.solver.tangents import EXACT

_ROUGH = 1.0
Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass
class Effort:
    # On the clock of `time.monotonic`.
    deadline: float = np.inf
    # Go on until each step is proven, rather than for a set count of nodes.
    exact: bool = False
    cores: int = field(default_factory=processes.cores)
    # A program with up to this many integers is searched whole, not period by period.
    small: int = 100
    timed_out: bool = False
    # Of a large program: one dive, the relaxation's bound, and no search among ties.
    quick: bool = False

    def precision(self, program: Program) -> float:
        """How closely the columns that are squared are settled."""
        return _ROUGH if self.quick and not self.takes_whole(program) else EXACT

    def takes_whole(self, program: Program) -> bool:
        return program.choices <= self.small

    @property
    def is_spent(self) -> bool:
        self.timed_out |= time.monotonic() >= self.deadline
        return time.monotonic() >= self.deadline

    def search(self, program: Program, objective: Objective, **how: Any) -> highs.Search:
        """`branch_and_bound`, until the deadline."""
        found = highs.branch_and_bound(program, objective, deadline=self.deadline, **how)
        if found.timed_out:
            self.timed_out = True
        return found

    def each(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """On all cores, since HiGHS releases the interpreter's lock. Results keep their order."""
        pool = ThreadPoolExecutor(self.cores)
        try:
            return list(pool.map(work, items))
        finally:
            pool.shutdown(cancel_futures=True)
