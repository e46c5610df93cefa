"""The auditors' own linear programs, on SciPy. They propose figures, which arithmetic checks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog

Floats = NDArray[np.float64]

_BINDING = 1e-7
# Each square becomes this many chords on either side of the last solution.
_CHORDS = 8
_NARROWEST_POWER = -5
_MOST_ROUNDS = 100


def minimise(cost: Floats, lower: Floats, upper: Floats, **rows: Any) -> Any:
    for presolve in (False, True):
        found = linprog(
            cost,
            bounds=np.column_stack([lower, upper]),
            method="highs-ds",
            options={"presolve": presolve, "dual_feasibility_tolerance": 1e-8},
            **rows,
        )
        if found.success:
            return found
    raise ValueError(f"no prices keep the rules: {found.message}")


def best_transfers(gains: sparse.csr_array, surplus: Floats) -> Floats:
    """Transfers that leave the least loss, where `surplus + gains @ transfers` is what remains."""
    rows, count = gains.shape
    cost = np.concatenate([np.zeros(count), np.ones(rows)])
    matrix = sparse.hstack([gains, sparse.eye_array(rows)])
    found = minimise(cost, 0 * cost, cost + np.inf, A_ub=-matrix, b_ub=surplus)
    return np.array(found.x[:count].clip(0), dtype=float)


def least_cost_then_squares(
    matrix: sparse.csr_array, least: Floats, lower: Floats, upper: Floats, cost: Floats, count: int
) -> Floats:
    """With `matrix @ x >= least`: the least cost, then the least squares of the first `count`."""
    first = minimise(cost, lower, upper, A_ub=-matrix, b_ub=-least)
    x = np.array(first.x, dtype=float)
    # All the cheapest solutions keep tight whatever has a dual value in one of them.
    tight = np.abs(first.ineqlin.marginals) > _BINDING
    free = np.abs(first.lower.marginals + first.upper.marginals) <= _BINDING
    squared = np.flatnonzero(free[:count])
    others = np.flatnonzero(free[count:]) + count
    if not len(squared):
        return x
    steps = np.arange(-_CHORDS, _CHORDS)
    columns = np.concatenate([np.repeat(squared, len(steps)), others])
    moved = np.diff(matrix[:, free].indptr) > 0
    matrix, least, tight = matrix[moved], least[moved], tight[moved]
    loose_part, tight_part = -matrix[~tight][:, columns], matrix[tight][:, columns]
    # The first chords span the largest value, so that no solution is more than a round away.
    widest_power = np.ceil(np.log10(max(np.abs(x[squared]).max() / _CHORDS, 1)))
    for width in 10.0 ** np.arange(widest_power, _NARROWEST_POWER - 1, -1):
        for _ in range(_MOST_ROUNDS):
            starts = (np.round(x[squared] / width)[:, None] + steps) * width
            low, high = (
                np.clip(ends, lower[squared, None], upper[squared, None])
                for ends in (starts, starts + width)
            )
            # A chord's column is the move along it, so that `x` itself is always a solution.
            here = np.clip(x[squared, None], low, high)
            room = np.maximum(matrix @ x - least, 0)
            moves = minimise(
                np.concatenate([(starts + width / 2).ravel(), np.zeros(len(others))]),
                np.concatenate([(low - here).ravel(), np.minimum(-x[others], 0)]) / width,
                np.concatenate([(high - here).ravel(), upper[others]]) / width,
                A_ub=loose_part,
                b_ub=room[~tight] / width,
                A_eq=tight_part,
                b_eq=np.zeros(tight.sum()),
            ).x
            move = np.bincount(columns, moves, len(x))
            x += move * width
            if np.abs(move[squared]).max() < _CHORDS - 1:
                break
    return x
