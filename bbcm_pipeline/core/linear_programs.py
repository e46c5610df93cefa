"""The auditors' own small programs. They propose figures, which arithmetic checks."""

from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog

Floats = NDArray[np.float64]

_BINDING = 1e-7
# HiGHS's active-set method can cycle on prices in cents, and fails on very small figures.
_SCALES = (100.0, 1.0)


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
    if squares := int(free[:count].sum()):
        rows, room = matrix[:, free], least - matrix[:, ~free] @ x[~free]
        moved = np.diff(rows.indptr) > 0
        limits = room[moved], np.where(tight, room, np.inf)[moved]
        x[free] = _least_squares(rows[moved], limits, (lower[free], upper[free]), squares)
    return x


def _least_squares(
    rows: sparse.csr_array, limits: tuple[Floats, Floats], bounds: tuple[Floats, Floats], count: int
) -> Floats:
    """Of the first `count` columns, within each row's `limits` and each column's `bounds`."""
    height, width = rows.shape
    squared = np.arange(count, dtype=np.int32)
    starts = np.minimum(np.arange(width + 1, dtype=np.int32), count)
    for scale in _SCALES:
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.silent()
        # Any regularisation would pull the other columns towards 0, and the prices with them.
        highs.setOptionValue("qp_regularization_value", 0.0)
        highs.setOptionValue("qp_iteration_limit", 100 * (height + width))
        highs.addVars(width, *(own / scale for own in bounds))
        entries = rows.nnz, rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data
        highs.addRows(height, *(own / scale for own in limits), *entries)
        shape = highspy.HessianFormat.kTriangular
        highs.passHessian(width, count, int(shape), starts, squared, np.ones(count))
        highs.run()
        # Or the caller's next solve could not choose its own count of threads.
        highs.resetGlobalScheduler(True)
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            return np.array([value * scale for value in highs.getSolution().col_value])
    raise ValueError(f"no least squares of the prices were found: {highs.getModelStatus()}")
