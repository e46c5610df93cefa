"""Minimise objectives one after another, each kept at its optimum afterwards."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from bbcm_pipeline.errors import SolverError
from bbcm_pipeline.solver.highs import branch_and_bound
from bbcm_pipeline.solver.program import Floats, Objective, Program
from bbcm_pipeline.solver.settle import settle
from bbcm_pipeline.solver.tangents import Tangents, minimise_curved

# Room on a cap, well above the solver's feasibility tolerance. `settle` takes it back.
CAP_SLACK = 1e-5
_SAME = 1e-6
_TANGENT_STEPS = np.array([1, 2, 4, 7, 11, 17, 26, 40, 60, 100, 200, 500.0])
_TANGENT_STEPS = np.concatenate([-_TANGENT_STEPS[::-1], [0], _TANGENT_STEPS])


@dataclass(frozen=True)
class Step:
    """`tolerance` says, for a solution, how close a bound must be to prove it."""

    name: str
    objective: Objective
    tolerance: Callable[[Floats], float] = lambda _: 1e-3


@dataclass(frozen=True)
class Solution:
    x: Floats
    bounds: tuple[float, ...]
    proven: bool
    timed_out: bool


def is_better(objectives: Sequence[Objective], new: Floats, old: Floats) -> bool:
    for objective in objectives:
        change = float((objective.terms(new) - objective.terms(old)).sum())
        if abs(change) > _SAME:
            return change < 0
    return False


def capped(program: Program, objective: Objective, x: Floats) -> Program:
    """The program of the solutions that are as good as `x`, with its curved columns."""
    program = program.fixed(objective.curved, x)
    if objective.value(x) <= program.floor(objective) + _SAME:
        return program.fixed(objective.cost != 0, x)
    cap = np.array([float((objective.cost * x).sum()) + CAP_SLACK])
    return program.with_rows(sparse.csc_array(objective.cost[None, :]), np.array([-np.inf]), cap)


def solve(
    program: Program,
    steps: Sequence[Step],
    tie_breaks: Sequence[Objective] = (),
    *,
    seconds: float = np.inf,
    progress: Callable[[str], None] = lambda _: None,
) -> Solution:
    """The program must be feasible with all integers at their lower bounds."""
    deadline = time.monotonic() + seconds
    objectives = [*(step.objective for step in steps), *tie_breaks]
    x = settle(program, objectives[:1], np.where(program.integer, program.lower, 0.0))
    allowed, bounds, timed_out = program, [], False
    for k, step in enumerate([*steps, *(Step("ties", tie, lambda _: 1e-4) for tie in tie_breaks)]):
        progress(step.name)
        objective, so_far = step.objective, objectives[: k + 1]
        x = settle(program, so_far, x)
        bound = allowed.floor(objective)
        centre = minimise_curved(allowed, objective, x, 0.5).x if len(objective.curved) else x
        tangents = Tangents.around(objective, centre, _TANGENT_STEPS)
        for _ in range(20):
            if objective.value(x) - bound <= step.tolerance(x):
                break
            search = branch_and_bound(
                tangents.extend(allowed),
                tangents.linear_objective(),
                gap=step.tolerance(centre) / 2,
                seconds=(deadline - time.monotonic()) * 0.8,
                start=tangents.lift(x),
            )
            if search.bound < np.inf:
                bound = max(bound, search.bound)
            timed_out |= search.timed_out
            if search.x is None:
                break
            centre = search.x[: program.width]
            found = settle(program, so_far, centre)
            if is_better(so_far, found, x):
                x = found
            if search.timed_out or not len(objective.curved):
                break
            tangents = tangents.touching(found).touching(centre)
        bounds.append(min(bound, objective.value(x)))
        allowed = capped(allowed, objective, x)
    if program.violation(x) > _SAME:
        raise SolverError(f"The solution misses a constraint by {program.violation(x):g}.")
    proven = all(
        step.objective.value(x) - bound <= step.tolerance(x)
        for step, bound in zip(steps, bounds, strict=False)
    )
    return Solution(x, tuple(bounds[: len(steps)]), proven, timed_out)
