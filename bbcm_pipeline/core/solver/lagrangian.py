"""A lower bound from the integer programs of short stretches of periods.

The rows that tie stretches together are priced by the duals of the relaxation, and each stretch
gets its own copies of the wide columns, so the stretches fall apart. Where the relaxation is a
little weak in many places, this closes what branching on the whole never would.
"""

import numpy as np

from bbcm_pipeline.core.solver import highs
from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.solver.program import Indices, Objective, Program, Reach


def lagrangian_bound(
    program: Program, objective: Objective, root: highs.Vertex, length: int, effort: Effort
) -> float:
    """The relaxation's value at its optimal vertex `root`, plus what each stretch adds."""
    by_row = program.matrix.tocsr()
    is_own = program.reach != Reach.WIDE
    stretch_of_row = _stretch_of_rows(program, (program.period + length - 1) // length)
    fractional = program.fractional(root.x)
    priced = objective.cost - by_row.T @ np.where(stretch_of_row < 0, root.duals, 0.0)

    nodes, options = (200, highs.TINY) if length == 1 else (20, highs.LEAN)

    def gain(stretch: int) -> float:
        rows = np.flatnonzero(stretch_of_row == stretch)
        columns = np.unique(by_row[rows].indices)
        if not fractional[columns].any():
            return 0.0
        part = by_row[rows][:, columns].tocsc()
        cost = np.where(is_own[columns], priced[columns], part.T @ root.duals[rows])
        own = Program(
            part,
            program.row_lower[rows],
            program.row_upper[rows],
            program.lower[columns],
            program.upper[columns],
            program.integer[columns],
            program.period[columns],
            program.reach[columns],
        )
        found = effort.search(own, Objective.linear(cost), gap=1e-5, nodes=nodes, options=options)
        gained = found.bound - float((cost * root.x[columns]).sum())
        return max(gained, 0.0) if np.isfinite(gained) else 0.0

    gains = effort.each(gain, np.unique(stretch_of_row[stretch_of_row >= 0]))
    return objective.value(root.x) + sum(gains)


def _stretch_of_rows(program: Program, stretch_of_column: Indices) -> Indices:
    """The one stretch whose own columns a row holds. -1 if there are none, or several."""
    entries = program.matrix.tocoo()
    own = program.reach[entries.col] != Reach.WIDE
    rows, stretches = entries.row[own], stretch_of_column[entries.col[own]]
    first = np.full(len(program.row_lower), np.iinfo(np.intp).max)
    last = np.full(len(program.row_lower), -1)
    np.minimum.at(first, rows, stretches)
    np.maximum.at(last, rows, stretches)
    return np.where(first == last, last, -1)
