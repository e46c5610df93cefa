"""A smaller relaxation of a program, which is exact near the margin.

Most bids are so cheap, or so dear, that no good solution changes its mind about them. They lose
their integers and their own rows, and those that stand in the same rows become a few columns, at
the cost that is nearest to the margin. That only adds solutions and lowers costs, so a bound for
this program holds for the whole.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bbcm_pipeline.core.solver.program import Floats, Indices, Mask, Objective, Program, Reach

# Columns become one where their distances from the margin are within this factor.
_BAND = 3.0
_AT_BOUND = 1e-7


class Margin:
    """`x` and `duals` solve the relaxation.

    A column is far if it costs more than `width` to move it by 1, and a row if it has more slack
    than `room`.
    """

    def __init__(
        self, program: Program, goal: Objective, x: Floats, duals: Floats, width: float, room: float
    ) -> None:
        self._whole, self._x, cost = program, x, goal.cost
        pattern = abs(program.matrix).sign()
        is_own_row = pattern @ (program.integer | (program.reach == Reach.CHAINED)) > 0
        self._distance = distance = cost - program.matrix.T @ np.where(is_own_row, 0, duals)
        is_far = (distance > width) & (x <= program.lower + _AT_BOUND)
        is_far |= (distance < -width) & (x >= program.upper - _AT_BOUND)
        is_flag = pattern.T @ ~is_own_row == 0
        is_near = program.free & np.where(is_flag, np.abs(distance) > _AT_BOUND, ~is_far)
        is_near = _spread(is_near | (program.reach == Reach.WIDE), pattern.tocsr()[is_own_row])

        activity = program.matrix @ x
        slack = np.minimum(activity - program.row_lower, program.row_upper - activity)
        rows = np.flatnonzero(np.where(is_own_row, pattern @ is_near > 0, slack < room))
        loose = replace(
            program,
            matrix=program.matrix.tocsr()[rows].tocsc(),
            row_lower=program.row_lower[rows],
            row_upper=program.row_upper[rows],
            integer=program.integer & is_near,
        )
        is_used = program.free & (np.diff(loose.matrix.indptr) > 0)
        self._far, self._leaders = self._bands(loose, is_used & is_far & ~is_near, width)
        lower, upper = program.lower.copy(), program.upper.copy()
        is_led = self._far != self._leaders
        led, leaders = self._far[is_led], self._leaders[is_led]
        np.add.at(lower, leaders, (program.lower - x)[led])
        np.add.at(upper, leaders, (program.upper - x)[led])
        is_used[led] = False
        self.columns = np.flatnonzero(is_used | loose.integer)
        self.program = replace(loose, lower=lower, upper=upper).on(self.columns, x)
        own = goal.on(self.columns)
        self.goal = replace(own, offset=goal.value(x) - own.value(x[self.columns]))

    def _bands(self, program: Program, is_far: Mask, width: float) -> tuple[Indices, Indices]:
        """The far columns in their bands, the nearest first, and that first one for each."""
        far = np.flatnonzero(is_far)
        distance = self._distance[far]
        band = np.sign(distance) * np.ceil(np.log(np.abs(distance) / width) / np.log(_BAND))
        # Equal columns have equal sums under any weights, and others under none but a few.
        weights = np.random.default_rng(0).random((len(program.row_lower), 2))
        keys = np.column_stack([np.abs(distance), band, (program.matrix.T @ weights)[far]])
        order = np.lexsort(keys.T)
        is_first = np.diff(keys[order, 1:], axis=0, prepend=np.inf).any(axis=1)
        return far[order], far[order][is_first][np.cumsum(is_first) - 1]

    def lowered(self, x: Floats) -> Floats:
        """A solution of the whole program, as one of this."""
        merged = x.copy()
        is_led = self._far != self._leaders
        np.add.at(merged, self._leaders[is_led], (x - self._x)[self._far[is_led]])
        return merged[self.columns]

    def lifted(self, found: Floats) -> Floats:
        """A solution of this program, in the columns of the whole. It may break their rows."""
        x = self._x.copy()
        x[self.columns] = found
        moves = x - self._x
        for leader in np.unique(self._leaders[np.abs(moves[self._leaders]) > _AT_BOUND]):
            band = self._far[self._leaders == leader]
            spans = np.minimum((self._whole.upper - self._whole.lower)[band], abs(moves[leader]))
            taken = np.clip(abs(moves[leader]) - (np.cumsum(spans) - spans), 0, spans)
            x[band] = self._x[band] + np.sign(moves[leader]) * taken
        return x


def _spread(is_near: Mask, rows: sparse.csr_array) -> Mask:
    """To every column that these rows tie to one that is near."""
    _, group = connected_components(rows.T @ rows, directed=False)
    spread: Mask = np.bincount(group, is_near)[group] > 0
    return spread
