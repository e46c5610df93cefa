"""A model as matrices: what the solver works on."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Reach(IntEnum):
    """How far a column's rows reach. With all but the local columns fixed, periods are apart."""

    LOCAL = 0
    # It belongs to one period, but rows tie it to its like in neighbouring periods.
    CHAINED = 1
    # It stands in the rows of many periods.
    WIDE = 2


class Extent(NamedTuple):
    first_period: int = 0
    last_period: int = 0
    reach: Reach = Reach.LOCAL


@dataclass(frozen=True)
class Objective:
    """Minimise `offset + cost @ x + curvature @ x**2 / 2`."""

    cost: Floats
    curvature: Floats
    offset: float = 0.0

    @classmethod
    def linear(cls, cost: Floats, offset: float = 0.0) -> "Objective":
        return cls(cost, np.zeros(len(cost)), offset)

    @cached_property
    def curved(self) -> Indices:
        return np.flatnonzero(self.curvature)

    def terms(self, x: Floats) -> Floats:
        return (self.cost + self.curvature * x / 2) * x

    def value(self, x: Floats) -> float:
        return self.offset + float(self.terms(x).sum())

    def on(self, columns: Indices) -> "Objective":
        """The terms of these columns alone."""
        return Objective(self.cost[columns], self.curvature[columns])


@dataclass(frozen=True)
class Program:
    """`row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`."""

    matrix: sparse.csc_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    # Each column's period: for a wide one, its first and its last.
    period: Indices
    last_period: Indices
    reach: Indices

    @property
    def width(self) -> int:
        return len(self.lower)

    @property
    def free(self) -> Mask:
        return self.lower < self.upper

    @property
    def choices(self) -> int:
        """How many integers are free."""
        return int((self.integer & self.free).sum())

    def relaxed(self, keep: Mask | bool = False) -> "Program":
        return replace(self, integer=self.integer & keep)

    def fractional(self, x: Floats) -> Mask:
        return self.integer & (np.abs(x - np.round(x)) > 1e-6)

    def rounded(self, x: Floats) -> Floats:
        return np.clip(np.where(self.integer, np.round(x), x), self.lower, self.upper)

    def fixed(self, columns: Indices | Mask, x: Floats) -> "Program":
        """The same program, with these columns held at their values in `x`."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = x[columns]
        return replace(self, lower=lower, upper=upper)

    def on(self, columns: Indices, x: Floats) -> "Program":
        """The smaller program over these columns, with all others at their values in `x`."""
        part = self.matrix[:, columns]
        rows = np.unique(part.indices)
        others = x.copy()
        others[columns] = 0
        taken = (self.matrix @ others)[rows]
        return self.part(
            columns, part[rows], self.row_lower[rows] - taken, self.row_upper[rows] - taken
        )

    def part(
        self, columns: Indices, matrix: sparse.csc_array, row_lower: Floats, row_upper: Floats
    ) -> "Program":
        """These columns, under the given rows."""
        return Program(
            matrix,
            row_lower,
            row_upper,
            self.lower[columns],
            self.upper[columns],
            self.integer[columns],
            self.period[columns],
            self.last_period[columns],
            self.reach[columns],
        )

    def simplified(self) -> "Program":
        """The same solutions, with no row on a single column, and none that cannot bind."""
        rows = self.matrix.tocsr()
        rows.eliminate_zeros()
        single = np.flatnonzero(np.diff(rows.indptr) == 1)
        columns, entries = rows.indices[rows.indptr[single]], rows.data[rows.indptr[single]]
        ends = np.sort([self.row_lower[single] / entries, self.row_upper[single] / entries], axis=0)
        lower, upper = self.lower.copy(), self.upper.copy()
        np.maximum.at(lower, columns, ends[0])
        np.minimum.at(upper, columns, ends[1])
        if (lower > upper).any():
            return self
        rising, falling = rows.maximum(0), rows.minimum(0)
        least, most = rising @ lower + falling @ upper, rising @ upper + falling @ lower
        binds = (least < self.row_lower) | (most > self.row_upper)
        binds[single] = False
        return replace(
            self,
            matrix=rows[binds].tocsc(),
            row_lower=self.row_lower[binds],
            row_upper=self.row_upper[binds],
            lower=lower,
            upper=upper,
        )

    def with_rows(self, rows: sparse.sparray, lower: Floats, upper: Floats) -> "Program":
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, rows], format="csc"),
            row_lower=np.concatenate([self.row_lower, lower]),
            row_upper=np.concatenate([self.row_upper, upper]),
        )

    def with_room_for(self, x: Floats) -> "Program":
        """The same program, with the limits that `x` misses moved out to it."""
        activity = self.matrix @ x
        return replace(
            self,
            row_lower=np.where(activity < self.row_lower - 1e-9, activity, self.row_lower),
            row_upper=np.where(activity > self.row_upper + 1e-9, activity, self.row_upper),
            lower=np.where(x < self.lower - 1e-9, x, self.lower),
            upper=np.where(x > self.upper + 1e-9, x, self.upper),
        )

    def with_columns(self, lower: Floats, upper: Floats, period: Indices) -> "Program":
        """The same program with further local, continuous columns, in no row yet."""
        empty = sparse.csc_array((self.matrix.shape[0], len(lower)))
        return replace(
            self,
            matrix=sparse.hstack([self.matrix, empty], format="csc"),
            lower=np.concatenate([self.lower, lower]),
            upper=np.concatenate([self.upper, upper]),
            integer=np.concatenate([self.integer, np.zeros(len(lower), dtype=bool)]),
            period=np.concatenate([self.period, period]),
            last_period=np.concatenate([self.last_period, period]),
            reach=np.concatenate([self.reach, np.full(len(lower), Reach.LOCAL)]),
        )

    def floor(self, objective: Objective) -> float:
        """The least value that the columns' own bounds allow: a bound that needs no solve."""
        used = np.flatnonzero((objective.cost != 0) | (objective.curvature != 0))
        part = objective.on(used)
        with np.errstate(divide="ignore"):
            best = np.clip(-part.cost / part.curvature, self.lower[used], self.upper[used])
        return objective.offset + part.value(best) if np.isfinite(best).all() else -np.inf

    def violation(self, x: Floats) -> float:
        """By how much `x` misses the rows, the bounds or integrality."""
        activity = self.matrix @ x
        misses = (
            self.row_lower - activity,
            activity - self.row_upper,
            self.lower - x,
            x - self.upper,
            np.abs(x - np.round(x))[self.integer],
        )
        return max(float(miss.max(initial=0.0)) for miss in misses)
