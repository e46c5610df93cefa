"""Which stretches to join, so that little is lost at the boundaries that remain."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from bbcm_pipeline.core.solver.program import Floats, Indices, Program, Reach
from bbcm_pipeline.core.solver.stretches import Split, Stretch

# How far from its period a chained column's unrest is felt.
_NEARBY = 3


def joined(split: Split, x: Floats, length: int) -> list[list[Stretch]]:
    """Neighbours in groups of about `length` periods."""
    program, stretches = split.program, split.stretches
    starts = np.array([*(s.periods.start for s in stretches), stretches[-1].periods.stop])
    unrest = _unrest(program, stretches, x, starts)
    # For uneven lengths, since a search's time grows faster than its stretch.
    price = 3 * (unrest[1:-1].mean() if len(stretches) > 1 else 0) + 1e-9
    unrest += 10 * price * split.cuts_a_row(starts)
    count = max(round((starts[-1] - starts[0]) / length), 1)
    if count >= len(stretches):
        return [[stretch] for stretch in stretches]
    spans = (starts[None, :] - starts[:, None]) / length
    costs = np.where(spans > 0, unrest[None, :] + price * (spans - 1) ** 2, np.inf)
    best, previous = costs[0], []
    for _ in range(count - 1):
        previous.append((best[:, None] + costs).argmin(axis=0))
        best = (best[:, None] + costs).min(axis=0)
    cuts = [len(stretches)]
    for choice in reversed(previous):
        cuts.append(int(choice[cuts[-1]]))
    return [list(stretches[a:b]) for a, b in pairwise([0, *reversed(cuts)])]


def _unrest(program: Program, stretches: Sequence[Stretch], x: Floats, starts: Indices) -> Floats:
    """For each boundary: the regret that is owed to the columns that reach across it."""
    owed = np.zeros(program.width)
    for stretch in stretches:
        if stretch.point is not None:
            columns = stretch.columns
            differs = np.abs(stretch.point - x[columns]) > 1e-6
            differs &= program.reach[columns] != Reach.LOCAL
            owed[columns[differs]] += max(stretch.regret(x), 0) / max(differs.sum(), 1)
    restless = np.flatnonzero(owed)
    nearby = np.where(program.reach[restless] == Reach.CHAINED, _NEARBY, 0)
    first, stop = program.period[restless] - nearby, program.last_period[restless] + 1 + nearby
    # A boundary near the end of a column's span cuts little off.
    part = np.clip((starts[:, None] - first) / (stop - first), 0, 1)
    weights = owed[restless] / np.sqrt(stop - first)
    unrest: Floats = (np.minimum(part, 1 - part) * weights).sum(axis=1)
    return unrest
