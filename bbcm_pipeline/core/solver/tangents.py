"""Squares as tangent lines, since HiGHS solves no mixed-integer quadratic program.

The tangents of a square lie below it, so a bound for the linear program holds for the true one.
Each tangent is a column that covers the stretch on which it is the highest: to the simplex
method, bounded columns are far cheaper than one row for each cut.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from bbcm_pipeline.core.errors import SolverError
from bbcm_pipeline.core.solver.highs import LinearProgram, Vertex
from bbcm_pipeline.core.solver.program import Floats, Mask, Objective, Program

_REFINING_STEPS = np.array([-64, -16, -8, -5, -3, -2, -1, 0, 1, 2, 3, 5, 8, 16, 64.0])
_FIRST_SPACING = 16.0
_FINE = 1e-2
_MAX_ROUNDS = 200
_FLAT = 1e-8
# The spacing at which neighbouring slopes differ by no more than the solver's tolerance.
EXACT = 2e-8
# A square that is flatter than this hides a millionth of a unit within that tolerance.
_STEEP = 1e-2
_MAGNIFICATION = 1e3
# Below this, a curvature is lost in the last digits of the costs.
_LEAST_CURVATURE = 1e-11
_SURE_DUAL = 1e-6


@dataclass(frozen=True)
class Tangents:
    """For each curved column of an objective, a sorted row of the points that are touched."""

    objective: Objective
    points: Floats

    @classmethod
    def around(cls, objective: Objective, x: Floats, steps: Floats) -> "Tangents":
        return cls(objective, x[objective.curved, None] + steps)

    def touching(self, x: Floats) -> "Tangents":
        """These tangents and one more, so that the value at `x` is exact."""
        points = np.column_stack([self.points, x[self.objective.curved]])
        return Tangents(self.objective, np.sort(points, axis=1))

    @property
    def anchor(self) -> Floats:
        return self.points[:, self.points.shape[1] // 2]

    def stretches(self) -> tuple[Floats, Floats]:
        """How far each tangent's column may go from 0, to the left and to the right."""
        middles = (self.points[:, 1:] + self.points[:, :-1]) / 2 - self.anchor[:, None]
        ends = np.full((len(middles), 1), np.inf)
        left, right = np.hstack([-ends, middles]), np.hstack([middles, ends])
        return (
            (np.minimum(left, 0) - np.minimum(right, 0)).ravel(),
            (np.maximum(right, 0) - np.maximum(left, 0)).ravel(),
        )

    def linear_objective(self) -> Objective:
        curvature = self.objective.curvature[self.objective.curved]
        slopes = (curvature[:, None] * self.points).ravel()
        at_anchor = float((curvature * self.anchor**2).sum()) / 2
        return Objective.linear(
            np.concatenate([self.objective.cost, slopes]), self.objective.offset + at_anchor
        )

    def extend(self, program: Program) -> Program:
        """Add the tangents' columns, and rows that make them add up to each curved column."""
        curved, count = self.objective.curved, self.points.shape[1]
        wider = program.with_columns(*self.stretches(), np.repeat(program.period[curved], count))
        rows = np.arange(len(curved))
        entries = np.concatenate([np.ones(len(curved)), -np.ones(self.points.size)])
        columns = np.concatenate([curved, np.arange(program.width, wider.width)])
        sums = sparse.csc_array(
            (entries, (np.concatenate([rows, np.repeat(rows, count)]), columns)),
            shape=(len(curved), wider.width),
        )
        return wider.with_rows(sums, self.anchor, self.anchor)

    def lift(self, x: Floats) -> Floats:
        """A solution of a program, as one of the extended program."""
        middles = (self.points[:, 1:] + self.points[:, :-1]) / 2 - self.anchor[:, None]
        zero = np.zeros((len(middles), 1))
        nearest_end = np.hstack([np.minimum(middles, 0), zero]) + np.hstack(
            [zero, np.maximum(middles, 0)]
        )
        distance = (x[self.objective.curved] - self.anchor)[:, None] - nearest_end
        return np.concatenate([x, np.clip(distance.ravel(), *self.stretches())])


def minimise_curved(
    program: Program, objective: Objective, near: Floats, precision: float = EXACT
) -> Floats:
    """Minimise over the relaxation."""
    vertex = _close_in(program, objective, near, precision)
    is_flat = (objective.curvature > _LEAST_CURVATURE) & (objective.curvature < _STEEP)
    if precision <= EXACT and (is_flat & program.free).any():
        return _magnified(program, objective, vertex, is_flat)
    return vertex.x[: program.width]


def _magnified(program: Program, objective: Objective, vertex: Vertex, is_flat: Mask) -> Floats:
    """Solve again what the flat squares leave in doubt, on a larger scale.

    Whatever has a clear dual value stays where it is. That takes the large terms out of the
    costs, so what remains of them can be multiplied.
    """
    x = np.clip(vertex.x[: program.width], program.lower, program.upper)
    duals = vertex.duals[: len(program.row_lower)]
    duals = np.where(np.abs(duals) > _SURE_DUAL, duals, 0.0)
    is_clear = np.abs(vertex.reduced_costs[: program.width]) > _SURE_DUAL
    is_settled = is_clear | (objective.curvature >= _STEEP) | ~program.free
    free = np.flatnonzero(~is_settled)
    if not is_flat[free].any():
        return x
    face = replace(
        program,
        row_lower=np.where(duals < 0, program.row_upper, program.row_lower),
        row_upper=np.where(duals > 0, program.row_lower, program.row_upper),
    )
    rest = Objective(
        _MAGNIFICATION * (objective.cost - program.matrix.T @ duals),
        _MAGNIFICATION * objective.curvature,
    )
    x[free] = minimise_curved(face.on(free, x), rest.on(free), x[free])
    return x


def _close_in(program: Program, objective: Objective, near: Floats, precision: float) -> Vertex:
    """With ever closer tangents around the last solution. The tangents' columns come last."""
    spacing = _FIRST_SPACING
    tangents = Tangents.around(objective, near, spacing * _REFINING_STEPS)
    extended = tangents.extend(program)
    lp = LinearProgram(extended)
    columns = np.arange(program.width, extended.width)
    rows = np.arange(len(program.row_lower), len(extended.row_lower))
    for _ in range(_MAX_ROUNDS):
        vertex = lp.minimise(tangents.linear_objective().cost)
        moves = np.abs(vertex.x[objective.curved] - tangents.anchor)
        # Where a move changes the slope by less than the solver's tolerance, it means nothing.
        move = moves[moves * objective.curvature[objective.curved] > _FLAT].max(initial=0.0)
        if spacing <= precision and move <= 8 * spacing:
            break
        spacing = min(max(move / 16, spacing / 8), spacing * 4)
        tangents = Tangents.around(objective, vertex.x, spacing * _REFINING_STEPS)
        # The last solution is feasible, so the search may be held close to it.
        reach = 64 * spacing
        if spacing < _FINE:
            lp.keep_costs_exact()
        lp.bound_columns(columns, *np.clip(tangents.stretches(), -reach, reach))
        lp.bound_rows(rows, tangents.anchor, tangents.anchor)
    else:
        raise SolverError("The tangents of the quadratic term did not converge.")
    return vertex
