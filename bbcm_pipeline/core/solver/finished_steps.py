"""A finished step as constraints on those that follow, in the tightest form that is valid.

One cap on the day's total would do, but it ties all periods together. And where whole numbers lose
something against the relaxation, the next relaxation would spend that loss wherever it likes.
"""

import numpy as np
from scipy import sparse

from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.solver.highs import LinearProgram, Vertex
from bbcm_pipeline.core.solver.program import Floats, Objective, Program
from bbcm_pipeline.core.solver.ranking import CAP_SLACK, SETTLED, capped
from bbcm_pipeline.core.solver.settle import optimal_face
from bbcm_pipeline.core.solver.stretches import Split, Stretch

# What the caps of earlier steps may take from a bound.
_LEAK = 20 * CAP_SLACK
_ROUNDS, _NODES = 6, 200


def held(
    allowed: Program, objective: Objective, x: Floats, split: Split | None, effort: Effort
) -> Program:
    """The solutions that are as good as `x`. `split` is what bounded the step, if anything."""
    if not len(objective.curved) and objective.value(x) > allowed.floor(objective) + SETTLED:
        split = split or Split(allowed, objective, LinearProgram(allowed).minimise(objective.cost))
        slack = objective.value(x) - split.bound
        if abs(slack) < (_LEAK if split.stretches else 1e-7):
            tight = _by_stretches(split, x, max(slack, 0) + CAP_SLACK, effort)
            if tight.violation(x) < _LEAK:
                # The relaxation has used the slack of earlier caps, and an exact solution has not.
                return tight.with_room_for(x)
    return capped(allowed, [objective], x)


def _by_stretches(split: Split, x: Floats, slack: float, effort: Effort) -> Program:
    """Where the total is at its least, so is each stretch's part.

    A period that can lose nothing keeps to the relaxation's optimal face, which needs no slack.
    """
    program, root = split.program, split.root
    lossy = [stretch for stretch in split.stretches if stretch.bound > _LEAK]
    losers = effort.each(lambda stretch: _losers(split, stretch, x, slack, effort), lossy)
    rows_in, columns_in = np.zeros(len(root.duals)), np.zeros(program.width)
    caps, most = sparse.lil_array((len(lossy), program.width)), np.zeros(len(lossy))
    for k, (stretch, periods) in enumerate(zip(lossy, losers, strict=True)):
        for period in periods:
            rows, columns = split.shares(period.periods)
            rows_in, columns_in = rows_in + rows, columns_in + columns
        loss = _sum(periods, stretch)
        caps[k, stretch.columns], most[k] = loss.cost, stretch.bound + slack - loss.offset
    duals = root.duals * (rows_in < 1 - 1e-9)
    reduced_costs = root.reduced_costs * (columns_in < 1 - 1e-9)
    face = optimal_face(program, Vertex(root.x, reduced_costs, duals))
    return face.with_rows(caps, most - np.inf, most)


def _losers(
    split: Split, stretch: Stretch, x: Floats, slack: float, effort: Effort
) -> list[Stretch]:
    """The parts of a stretch in which any of its best solutions loses something."""
    if len(stretch.periods) == 1:
        return [stretch]
    periods = [split.over(part) for part in split.least_parts(stretch.periods)]
    row, most = stretch.loss.cost[None, :], np.array([stretch.bound + slack - stretch.loss.offset])
    best = split.program_of(stretch).with_rows(sparse.csc_array(row), most - np.inf, most)
    x, loses = x.copy(), np.zeros(len(periods), dtype=bool)
    for _ in range(_ROUNDS):
        loses |= [period.loss.value(x[period.columns]) > _LEAK for period in periods]
        others = _sum([p for p, lost in zip(periods, loses, strict=True) if not lost], stretch)
        goal = Objective.linear(-others.cost, -others.offset)
        found = effort.search(best, goal, gap=_LEAK, nodes=_NODES)
        if found.x is None:
            break
        if found.bound > -2 * _LEAK:
            return [p for p, lost in zip(periods, loses, strict=True) if lost]
        x[stretch.columns] = found.x
    return [stretch]


def _sum(parts: list[Stretch], whole: Stretch) -> Objective:
    cost = np.zeros(len(whole.columns))
    for part in parts:
        cost[np.searchsorted(whole.columns, part.columns)] += part.loss.cost
    return Objective.linear(cost * (np.abs(cost) > 1e-9), sum(part.loss.offset for part in parts))
