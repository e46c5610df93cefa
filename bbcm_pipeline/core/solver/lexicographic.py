"""Minimise objectives one after another, each kept at its optimum afterwards."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bbcm_pipeline.core.errors import SolverError
from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.solver.finished_steps import held
from bbcm_pipeline.core.solver.program import Floats, Objective, Program
from bbcm_pipeline.core.solver.ranking import SETTLED
from bbcm_pipeline.core.solver.settle import settle
from bbcm_pipeline.core.solver.step_search import Minimisation, StepSearch
from bbcm_pipeline.core.solver.tie_breaks import break_ties_by_periods


@dataclass(frozen=True)
class Solution:
    x: Floats
    # For each step, a lower bound that holds with the steps before it at their values.
    bounds: tuple[float, ...]
    proven: bool
    timed_out: bool


def solve(
    program: Program,
    steps: Sequence[Minimisation],
    ties: Sequence[Objective] = (),
    effort: Effort | None = None,
    progress: Callable[[str], None] = lambda _: None,
    start: Floats | None = None,
) -> Solution:
    """The program must be feasible with the integers of `start`, or at their lower bounds."""
    effort = effort or Effort()
    objectives = [step.objective for step in steps]
    # A small program's ties are steps like any other.
    as_steps = ties if effort.takes_whole(program) and program.integer.any() else ()
    x = _first_solution(program, objectives, effort, start)
    allowed, done, bounds = program, list[Objective](), list[float]()
    split = None
    for step in [*steps, *(Minimisation("ties", tie) for tie in as_steps)]:
        progress(step.name)
        if done:
            allowed = held(allowed, done[-1], x, split, effort)
        search = StepSearch(program, allowed, tuple(done), step, effort, x)
        search.run()
        x, split = search.x, search.split
        done.append(step.objective)
        bounds.append(search.bound)
    if ties and not (effort.takes_whole(program) or effort.quick):
        progress("ties")
        x = break_ties_by_periods(program, objectives, ties, x, effort)
    elif len(done) < len(objectives) + len(ties):
        x = settle(program, [*objectives, *ties], x, effort.precision(program))
    if program.violation(x) > SETTLED:
        raise SolverError(f"The solution misses a constraint by {program.violation(x):g}.")
    gaps = [
        objective.value(x) - bound for objective, bound in zip(objectives, bounds, strict=False)
    ]
    return Solution(
        x,
        tuple(o.value(x) - max(gap, 0.0) for o, gap in zip(objectives, gaps, strict=True)),
        not effort.timed_out
        and all(gap <= s.tolerance(x) for s, gap in zip(steps, gaps, strict=True)),
        effort.timed_out,
    )


def _first_solution(
    program: Program, objectives: Sequence[Objective], effort: Effort, start: Floats | None
) -> Floats:
    """Most often all steps but the last can be 0. One solution that shows it proves them all."""
    if start is not None:
        return settle(program, objectives, start, effort.precision(program))
    at_floor = program
    for objective in objectives[:-1]:
        at_floor = at_floor.fixed(objective.cost > 0, program.lower)
    x = np.where(program.integer, program.lower, 0.0)
    if program.width:
        found = effort.search(at_floor, Objective.linear(np.zeros(program.width)), gap=1, nodes=1)
        x = x if found.x is None else found.x
    return settle(program, [Objective.linear(o.cost) for o in objectives[:-1] or objectives], x)
