"""The day as stretches of periods that are solved apart: a Lagrangian decomposition.

Each stretch has its own rows, and its own copy of every column in them. The duals of the
relaxation share a column's cost among its copies, so the stretches' costs add up to the day's,
and their least costs add up to a bound for it.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bbcm_pipeline.core.solver import highs
from bbcm_pipeline.core.solver.program import Floats, Indices, Mask, Objective, Program, Reach


@dataclass(frozen=True)
class Stretch:
    periods: range
    rows: Indices
    columns: Indices
    # Zero at the relaxation's optimum, so a value is what whole numbers cost in this stretch.
    loss: Objective
    duals: Floats
    # No solution loses less.
    bound: float = 0.0
    # The best that was found for the stretch by itself.
    point: Floats | None = None

    def regret(self, x: Floats) -> float:
        """This stretch's part of the gap between a solution and the bound."""
        return self.loss.value(x[self.columns]) - self.bound


class Split:
    """Of a program whose relaxation has its optimum at `root`."""

    def __init__(self, program: Program, objective: Objective, root: highs.Vertex) -> None:
        self.program, self.objective, self.root = program, objective, root
        self.day = range(program.period.min(), program.last_period.max() + 1)
        self._by_row = program.matrix.tocsr()
        self._reduced_costs = objective.cost - program.matrix.T @ root.duals
        self.relaxed_value = objective.value(root.x)
        # Once there are any, they cover the day.
        self.stretches: list[Stretch] = []
        self._first, self._last, self._is_shared = _spans_of_rows(program)

    @property
    def bound(self) -> float:
        return self.relaxed_value + sum(stretch.bound for stretch in self.stretches)

    def cuts_a_row(self, starts: Indices) -> Mask:
        """Whether a boundary before each of these periods goes through a row of local columns."""
        is_long = ~self._is_shared & (self._first < self._last)
        first, last = self._first[is_long, None], self._last[is_long, None]
        return np.asarray(((first < starts) & (starts <= last)).any(axis=0))

    def least_parts(self, periods: range) -> list[range]:
        """Single periods, but for those that such a row holds together."""
        inner = np.array(periods[1:])
        starts = [periods.start, *inner[~self.cuts_a_row(inner)].tolist(), periods.stop]
        return [range(a, b) for a, b in pairwise(starts)]

    def shares(self, periods: range) -> tuple[Floats, Floats]:
        """How much of each row's dual, and of each column's reduced cost, falls to these."""
        rows = _share(self._first, self._last, periods)
        # A row over several stretches' own columns is in none of them. Only its price acts.
        rows = np.where(self._is_shared | (rows == 1), rows, 0.0)
        return rows, _share(self.program.period, self.program.last_period, periods)

    def over(self, periods: range) -> Stretch:
        root, (share, own) = self.root, self.shares(periods)
        rows = np.flatnonzero(share)
        matrix = self._by_row[rows]
        columns = np.union1d(np.flatnonzero(own), matrix.indices)
        duals = (share * root.duals)[rows]
        cost = (matrix.T @ duals + own * self._reduced_costs)[columns]
        loss = Objective.linear(cost, -float((cost * root.x[columns]).sum()))
        return Stretch(periods, rows, columns, loss, duals)

    def program_of(self, stretch: Stretch) -> Program:
        rows, whole = stretch.rows, self.program
        matrix = self._by_row[rows][:, stretch.columns].tocsc()
        return whole.part(stretch.columns, matrix, whole.row_lower[rows], whole.row_upper[rows])


def _share(first: Indices, last: Indices, periods: range) -> Floats:
    inside = np.minimum(last, periods[-1]) - np.maximum(first, periods[0]) + 1
    return np.asarray(np.maximum(inside, 0) / (last - first + 1))


def _spans_of_rows(program: Program) -> tuple[Indices, Indices, Mask]:
    """A row's first and last period, and whether it has no local column.

    Those are the periods of its local columns. Without any, they are those that all its columns
    have, or else the latest.
    """
    entries, count = program.matrix.tocoo(), len(program.row_lower)

    def each_row(reduce: np.ufunc, empty: int, values: Indices, of: Indices) -> Indices:
        result = np.full(count, empty)
        reduce.at(result, entries.row[of], values[entries.col[of]])
        return result

    never, every = np.iinfo(np.int32).max, np.arange(entries.nnz)
    local = np.flatnonzero(program.reach[entries.col] == Reach.LOCAL)
    first = each_row(np.minimum, never, program.period, local)
    last = each_row(np.maximum, -1, program.period, local)
    latest = each_row(np.maximum, 0, program.period, every)
    common = np.maximum(each_row(np.minimum, never, program.last_period, every), latest)
    is_shared = last < 0
    return np.where(is_shared, latest, first), np.where(is_shared, common, last), is_shared
