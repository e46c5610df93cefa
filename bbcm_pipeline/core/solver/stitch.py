"""One solution for the day, from those that its stretches have found for themselves."""

import numpy as np

from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.solver.program import Floats, Mask, Reach
from bbcm_pipeline.core.solver.stretches import Split

_NODES = 50
# Two stretches' chains can need this many periods on either side to fall into step.
_SEAM = 8


def stitched(split: Split, x: Floats, gap: float, effort: Effort) -> Floats:
    """Search among the integers on which a stretch differs from the solution `x`."""
    program, day = split.program, np.array(split.day)
    moving = _in_doubt(split, x)
    first, last = program.period[moving, None], program.last_period[moving, None]
    touched = day[((first <= day) & (day <= last)).any(axis=0)]
    follows = np.isin(program.period, touched) | (program.reach != Reach.LOCAL)
    free = np.flatnonzero(np.where(program.integer, moving, follows))
    x = np.where(program.integer, np.round(x), x)
    # `x` may have used more of the earlier steps' slack than their caps leave.
    part = program.with_room_for(x).on(free, x).simplified()
    found = effort.search(part, split.objective.on(free), gap=gap, nodes=_NODES, start=x[free])
    if found.x is not None:
        x[free] = found.x
    return x


def _in_doubt(split: Split, x: Floats) -> Mask:
    """The integers and wide columns that a stretch would change, and the chains at its ends."""
    program = split.program
    differs = np.zeros(program.width, dtype=bool)
    for stretch in split.stretches:
        if stretch.point is not None and len(stretch.periods) > 1:
            differs[stretch.columns] |= np.abs(stretch.point - x[stretch.columns]) > 1e-5
            for end in {stretch.periods.start, stretch.periods.stop}.intersection(split.day[1:]):
                is_near = (end - _SEAM <= program.period) & (program.period < end + _SEAM)
                differs |= is_near & (program.reach == Reach.CHAINED)
    differs &= program.integer | (program.reach == Reach.WIDE)
    return differs
