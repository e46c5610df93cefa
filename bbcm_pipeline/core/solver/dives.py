"""Whole solutions from the relaxation: first for what links periods, then in each period."""

from collections.abc import Iterator

import numpy as np

from bbcm_pipeline.core.errors import SolverError
from bbcm_pipeline.core.solver.highs import LinearProgram
from bbcm_pipeline.core.solver.lp_dive import lp_dive, surest_first
from bbcm_pipeline.core.solver.periods import Periods
from bbcm_pipeline.core.solver.program import Floats, Indices, Program, Reach
from bbcm_pipeline.core.solver.ranking import UNSETTLED

# Columns this many periods apart seldom get in each other's way.
_APART = 6
# After each failure, so many periods around it keep the links of the solution at hand.
_RETREATS = (0, 0, 1, 2, 4, 8, 16)


def dives(
    program: Program, lp: LinearProgram, periods: Periods, safe: Floats, gap: float
) -> Iterator[Floats]:
    """One solution, and others as long as whole values cost an earlier step something.

    `lp` holds the program, but for the bounds of the linking columns. `safe` is a solution.
    """
    links, cost = program.reach != Reach.LOCAL, periods.objectives[-1].cost
    for retreat in _RETREATS:
        linked, trouble = _rounded_links(program, lp, cost, periods.effort.deadline)
        if linked is not None:
            if (whole := periods.complete(linked, gap)) is None:
                return
            yield whole
            trouble = _lossy_periods(periods, linked, whole)
        if not len(trouble) or periods.effort.is_spent:
            return
        first, last = program.period[links, None], program.last_period[links, None]
        is_near = ((first <= trouble + retreat) & (last >= trouble - retreat)).any(axis=1)
        near = np.flatnonzero(links)[is_near]
        program = program.fixed(near[program.integer[near] | (last > first)[is_near, 0]], safe)


def _rounded_links(
    program: Program, lp: LinearProgram, cost: Floats, deadline: float
) -> tuple[Floats | None, Indices]:
    """Or else the periods in which they fail."""
    links = program.reach != Reach.LOCAL
    lp.bound_columns(np.flatnonzero(links), program.lower[links], program.upper[links])
    try:
        x = lp.minimise(cost, retry=False).x
    except SolverError:
        # The links that a retreat has fixed do not go together.
        return None, program.period[program.reach == Reach.WIDE]

    def far_apart(surest: Indices) -> Indices:
        return surest[np.unique(program.period[surest] // _APART, return_index=True)[1]]

    x = lp_dive(program.relaxed(links), lp, cost, x, far_apart, deadline)
    stuck = program.period[surest_first(program.relaxed(links), x)[:1]]
    return None if len(stuck) else x, stuck


def _lossy_periods(periods: Periods, relaxed: Floats, whole: Floats) -> Indices:
    period = periods.program.period
    is_lossy = np.zeros(period.max() + 1, dtype=bool)
    for earlier in periods.objectives[:-1]:
        losses = np.bincount(period, earlier.terms(whole) - earlier.terms(relaxed))
        if losses.sum() > UNSETTLED:
            is_lossy |= losses > UNSETTLED / 10
    return np.flatnonzero(is_lossy)
