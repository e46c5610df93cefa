"""Choose among the solutions that the steps cannot tell apart."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bbcm_pipeline.core.errors import SolverError
from bbcm_pipeline.core.solver.decomposition import Decomposition
from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.solver.highs import LinearProgram
from bbcm_pipeline.core.solver.periods import Periods
from bbcm_pipeline.core.solver.program import Floats, Objective, Program, Reach
from bbcm_pipeline.core.solver.ranking import CAP_SLACK, SETTLED, capped, compare
from bbcm_pipeline.core.solver.settle import settle

_FIRST_WEIGHT = 1e5
_WEIGHT_RATIO = 200
_NODES = 200


def break_ties_by_periods(
    program: Program,
    steps: Sequence[Objective],
    ties: Sequence[Objective],
    x: Floats,
    effort: Effort,
) -> Floats:
    """A weighted sum of the `ties` proposes integers. Only their strict order accepts them."""
    objectives = [*steps, *ties]
    curved = np.concatenate([step.curved for step in steps])
    held = program.fixed(curved, x)
    goals = [*(Objective.linear(step.cost) for step in steps), _blend(program, ties)]
    moved = _among_free(held, goals, x, effort)
    no_dearer = _no_dearer(held, goals[:-1], moved)
    proposed = Periods(no_dearer, goals, effort).improve_each(moved, _NODES)
    if (program.rounded(proposed) == program.rounded(x))[program.integer].all():
        return settle(held, objectives, x)

    # With the squares' columns held, both solutions settle quickly and compare fairly.
    best, other = effort.each(lambda y: settle(held, objectives, y), [x, proposed])
    order = compare(steps, other, best, SETTLED)
    if order < 0:
        return settle(program, objectives, other)
    return other if order == 0 and compare(ties, other, best, SETTLED) < 0 else best


def _no_dearer(program: Program, steps: Sequence[Objective], x: Floats) -> Program:
    """With the links of `x`, and bounds that hold wherever a period costs no more than in `x`."""
    program = program.fixed(program.reach != Reach.LOCAL, x)
    *earlier, last = steps
    at_floor = [step for step in earlier if step.value(x) <= program.floor(step) + SETTLED]
    free = np.flatnonzero(capped(program, at_floor, x).free)
    part, cost = program.on(free, x).simplified(), last.cost[free]
    try:
        vertex = LinearProgram(part).minimise(cost)
    except SolverError:
        return program
    above = np.bincount(part.period, cost * (x[free] - vertex.x)).clip(0)[part.period] + CAP_SLACK
    reach = above / np.abs(vertex.reduced_costs).clip(1e-9)
    reach = np.where(part.integer & (reach < 1), 0, reach + part.integer)
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[free] = np.maximum(lower[free], np.minimum(vertex.x - reach, x[free]))
    upper[free] = np.minimum(upper[free], np.maximum(vertex.x + reach, x[free]))
    return replace(program, lower=lower, upper=upper)


def _blend(program: Program, ties: Sequence[Objective]) -> Objective:
    cost = np.zeros(program.width)
    for k, tie in enumerate(ties):
        largest = np.abs(tie.cost[program.reach == Reach.LOCAL]).max(initial=1.0)
        cost += tie.cost / largest * _FIRST_WEIGHT / _WEIGHT_RATIO**k
    return Objective.linear(cost)


def _among_free(program: Program, goals: Sequence[Objective], x: Floats, effort: Effort) -> Floats:
    """Across periods, move only the columns that cost nothing in any step."""
    *steps, blend = goals
    is_costless = program.free & ~np.any([step.cost != 0 for step in steps], axis=0)
    if not (is_costless & program.integer & (program.reach != Reach.LOCAL)).any():
        return x
    columns = np.flatnonzero(is_costless)
    part = program.on(columns, x)
    gap = _FIRST_WEIGHT / _WEIGHT_RATIO / 2
    search = Decomposition(part, part, [blend.on(columns)], x[columns], effort, lambda _: gap)
    x = x.copy()
    x[columns] = search.x
    return x
