"""Whole values by rounding a few columns at a time, and solving the relaxation again."""

import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from bbcm_pipeline.core.errors import SolverError
from bbcm_pipeline.core.solver.highs import LinearProgram
from bbcm_pipeline.core.solver.program import Floats, Indices, Program


def lp_dive(
    program: Program,
    lp: LinearProgram,
    cost: Floats,
    x: Floats,
    batch_of: Callable[[Indices], Indices],
    deadline: float = np.inf,
) -> Floats:
    """From the optimum `x` of `lp`, whose bounds are left changed, as far as it gets.

    `batch_of` chooses among the fractional columns, which come with the surest first.
    """
    while len(surest := surest_first(program, x)) and time.monotonic() < deadline:
        batch, one = batch_of(surest), surest[:1]
        away = np.floor(x[one]) + np.ceil(x[one]) - np.round(x[one])
        for chosen, values in ((batch, np.round(x[batch])), (one, np.round(x[one])), (one, away)):
            lp.bound_columns(chosen, values, values)
            with suppress(SolverError):
                x = lp.minimise(cost, retry=False).x
                break
            lp.bound_columns(chosen, program.lower[chosen], program.upper[chosen])
        else:
            break
    return x


def surest_first(program: Program, x: Floats) -> Indices:
    fractional = np.flatnonzero(program.fractional(x))
    return fractional[np.argsort(np.abs(x - np.round(x))[fractional], kind="stable")]
