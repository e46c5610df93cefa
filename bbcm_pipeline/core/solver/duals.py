"""All the dual solutions of a linear program, as a program of their own."""

import numpy as np
from scipy import sparse

from bbcm_pipeline.core.solver.program import Floats, Program

_TIGHT = 1e-7


def dual_face(program: Program, cost: Floats, x: Floats) -> Program:
    """It has a column for each row: what the least cost gains if the row's bound rises by 1.

    `x` must be optimal. A column that is fixed, as a chosen integer is, sets no condition.
    """
    activity, free = program.matrix @ x, program.free
    room = _TIGHT * (1 + 1e-3 * (abs(program.matrix) @ np.abs(x)))
    lower = np.where(activity >= program.row_upper - room, -np.inf, 0.0)
    upper = np.where(activity <= program.row_lower + room, np.inf, 0.0)
    # A column that could rise must not gain by it, nor one that could fall.
    at_most = np.where(x < program.upper - _TIGHT, cost, np.inf)[free]
    at_least = np.where(x > program.lower + _TIGHT, cost, -np.inf)[free]
    width = len(lower)
    return Program(
        sparse.csc_array(program.matrix[:, free].T),
        at_least,
        at_most,
        lower,
        upper,
        np.zeros(width, dtype=bool),
        *np.zeros((3, width), dtype=np.intp),
    )
