"""Exact continuous values for a choice of integers.

A cap with slack on an earlier objective would leak into the volumes. So each objective is kept
at its optimum by complementary slackness, which needs no slack at all.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bbcm_pipeline.core.solver.highs import LinearProgram, Vertex
from bbcm_pipeline.core.solver.program import Floats, Objective, Program
from bbcm_pipeline.core.solver.tangents import EXACT, minimise_curved

_ZERO_DUAL = 1e-7


def settle(
    program: Program, objectives: Sequence[Objective], x: Floats, precision: float = EXACT
) -> Floats:
    """Round the integers of `x`, then minimise the objectives in turn over the other columns."""
    x = program.rounded(x)
    program = program.fixed(program.integer, x)
    columns = np.arange(program.width)
    for objective in objectives:
        # Each objective leaves fewer columns free, so the programs shrink fast.
        while len(free := np.flatnonzero(program.free)) < program.width:
            x[columns] = np.clip(x[columns], program.lower, program.upper)
            program, columns = program.on(free, x[columns]).simplified(), columns[free]
        part = objective.on(columns)
        if len(part.curved):
            x[columns] = minimise_curved(program, part, x[columns], precision)
            # A square has one minimiser, so its column is settled for good.
            program = program.fixed(part.curved, x[columns])
        elif not part.cost.any():
            continue
        elif part.value(x[columns]) <= program.floor(part) and program.violation(x[columns]) < 1e-9:
            program = program.fixed(part.cost != 0, x[columns])
            continue
        vertex = LinearProgram(program).minimise(part.cost)
        x[columns] = np.clip(vertex.x, program.lower, program.upper)
        program = optimal_face(program, vertex)
    return x


def optimal_face(program: Program, vertex: Vertex) -> Program:
    """The part of a program on which its relaxation is as good as at this optimal vertex."""
    x = np.clip(vertex.x, program.lower, program.upper)
    return replace(
        program.fixed(np.abs(vertex.reduced_costs) > _ZERO_DUAL, x),
        row_lower=np.where(vertex.duals < -_ZERO_DUAL, program.row_upper, program.row_lower),
        row_upper=np.where(vertex.duals > _ZERO_DUAL, program.row_lower, program.row_upper),
    )
