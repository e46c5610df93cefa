"""Branch and cut on one stretch: first near the margin, and on more of it if that misleads."""

from dataclasses import dataclass, replace

import numpy as np

from bbcm_pipeline.core.solver import highs
from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.solver.margin import Margin
from bbcm_pipeline.core.solver.program import Floats
from bbcm_pipeline.core.solver.stretches import Split, Stretch

_LEAST_NODES = 200
# Whole numbers leave a few units over in a period, so its loss for each says what is far.
_UNITS_OVER = 3
_ROOM = 40.0
_WIDENINGS = (1, 8)
# A margin that keeps more of the integers saves nothing, and may have to be searched twice.
_MOST_KEPT = 0.9
_CHECK_NODES = 50


@dataclass(frozen=True)
class Solved:
    stretch: Stretch
    nodes: int = 0
    work: float = 0.0


def solved(split: Split, stretch: Stretch, x: Floats, allowed: float, effort: Effort) -> Solved:
    """Search until the regret of the solution `x` is `allowed`, or the best is nearly proven."""
    program, loss, start = split.program_of(stretch), stretch.loss, x[stretch.columns]
    if stretch.regret(x) <= 1e-7:
        return Solved(replace(stretch, point=start))
    is_single, is_tiny = len(stretch.periods) == 1, program.choices <= highs.TINY_CHOICES
    # A single period is cheap, and what it proves spares the longer stretches.
    gap = allowed / (20 if is_single and is_tiny else 2.5)
    enough = np.inf if is_single else loss.value(start) - allowed
    limit: int | None = highs.usual_nodes(program, _LEAST_NODES)
    options = highs.options_for(program) if is_single else highs.LEAN
    if effort.exact and stretch.periods == split.day:
        limit, options = None, options if is_single else highs.TO_THE_END
    result = Solved(stretch)

    def learnt(found: highs.Search, point: Floats | None) -> Solved:
        known = result.stretch
        bound = max(known.bound, found.bound) if found.bound < np.inf else known.bound
        return Solved(
            replace(known, bound=bound, point=known.point if point is None else point),
            result.nodes + found.nodes,
            result.work + found.work,
        )

    width = loss.value(start) / len(stretch.periods) / _UNITS_OVER
    for k in () if is_tiny else _WIDENINGS:
        relaxed = split.root.x[stretch.columns]
        margin = Margin(program, loss, relaxed, stretch.duals, k * width, k * _ROOM)
        near = margin.program
        if not is_single and near.choices > _MOST_KEPT * program.choices:
            break
        found = effort.search(
            near,
            margin.goal,
            gap=gap,
            nodes=limit,
            start=margin.lowered(start),
            enough=enough,
            options=options,
        )
        result = learnt(found, None)
        if found.x is None or found.bound >= enough:
            return result
        lifted = program.rounded(margin.lifted(found.x))
        chosen = program.fixed(margin.columns[near.integer], lifted)
        true = effort.search(chosen, loss, gap=gap / 10, nodes=_CHECK_NODES)
        result = learnt(replace(true, bound=-np.inf), lifted if true.x is None else true.x)
        is_true = true.x is not None and loss.value(true.x) - margin.goal.value(found.x) <= gap
        if is_true or found.out_of_nodes:
            return result
    found = effort.search(
        program, loss, gap=gap, nodes=limit, start=start, enough=enough, options=options
    )
    return learnt(found, found.x)
