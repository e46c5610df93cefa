"""Exact continuous values for a choice of integers.

A cap with slack on an earlier objective would leak into the volumes. So each objective is kept
at its optimum by complementary slackness, which needs no slack at all.
"""

from collections.abc import Sequence

import numpy as np

from bbcm_pipeline.solver.highs import LinearProgram
from bbcm_pipeline.solver.program import Floats, Objective, Program
from bbcm_pipeline.solver.tangents import minimise_curved

_ZERO_DUAL = 1e-7


def settle(program: Program, objectives: Sequence[Objective], x: Floats) -> Floats:
    """Round the integers of `x`, then minimise the objectives in turn over the other columns."""
    x = np.clip(np.where(program.integer, np.round(x), x), program.lower, program.upper)
    program = program.fixed(program.integer, x)
    for objective in objectives:
        free = np.flatnonzero(program.lower < program.upper)
        part = objective.on(free)
        if not len(free):
            break
        if not (part.cost.any() or len(part.curved)):
            continue
        if len(part.curved):
            x[free] = minimise_curved(program.on(free, x), part, x[free]).x
            # A square has one minimiser, so its column is settled for good.
            program = program.fixed(objective.curved, x)
        program = _optimal_face(program, objective.cost, x)
    return x


def _optimal_face(program: Program, cost: Floats, x: Floats) -> Program:
    """Minimise a cost, write the solution into `x`, and return the program of all optima."""
    vertex = LinearProgram(program).minimise(cost)
    x[:] = np.clip(vertex.x, program.lower, program.upper)
    face = program.fixed(np.abs(vertex.reduced_costs) > _ZERO_DUAL, x)
    return Program(
        face.matrix,
        np.where(vertex.duals < -_ZERO_DUAL, face.row_upper, face.row_lower),
        np.where(vertex.duals > _ZERO_DUAL, face.row_lower, face.row_upper),
        face.lower,
        face.upper,
        face.integer,
        face.period,
    )
