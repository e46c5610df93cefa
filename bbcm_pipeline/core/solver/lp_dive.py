"""Whole values by rounding a few columns at a time, and solving the relaxation again."""

from contextlib import suppress

import numpy as np

from bbcm_pipeline.core.errors import SolverError
from bbcm_pipeline.core.solver.highs import LinearProgram
from bbcm_pipeline.core.solver.program import Floats, Mask, Program

# Columns this many periods apart seldom get in each other's way.
_APART = 6


def lp_dive(
    program: Program, lp: LinearProgram, cost: Floats, x: Floats, columns: Mask
) -> Floats | None:
    """`lp` holds the program's relaxation, with the optimum `x`. Its bounds are left changed."""
    while len(fractional := np.flatnonzero(program.fractional(x) & columns)):
        surest = fractional[np.argsort(np.abs(x - np.round(x))[fractional], kind="stable")]
        _, first = np.unique(program.period[surest] // _APART, return_index=True)
        batch, one = surest[first], surest[:1]
        away = np.floor(x[one]) + np.ceil(x[one]) - np.round(x[one])
        for chosen, values in ((batch, np.round(x[batch])), (one, np.round(x[one])), (one, away)):
            lp.bound_columns(chosen, values, values)
            with suppress(SolverError):
                x = lp.minimise(cost, retry=False).x
                break
            lp.bound_columns(chosen, program.lower[chosen], program.upper[chosen])
        else:
            return None
    return x
