"""From a Pyomo model to matrices, once, and from a solution back to the model."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from bbcm_pipeline.core.solver.program import Extent, Floats, Indices, Objective, Program

# Pyomo has no type annotations; these names say what is meant.
Model = Any
Expression = Any
Variable = Any


class CompiledModel:
    def __init__(
        self, model: Model, place_of: Callable[[Variable], Extent] = lambda _: Extent()
    ) -> None:
        self._variables = list(model.component_data_objects(pyo.Var))
        self._column = {id(variable): i for i, variable in enumerate(self._variables)}
        self._row: dict[int, int] = {}
        matrix, row_lower, row_upper = self._rows(model)
        bounds = np.array([v.bounds for v in self._variables], dtype=float).reshape(-1, 2)
        places = np.array([place_of(v) for v in self._variables], dtype=np.intp).reshape(-1, 3)
        self.program = Program(
            matrix,
            row_lower,
            row_upper,
            np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
            np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
            np.array([not v.is_continuous() for v in self._variables], dtype=bool),
            *places.T,
        )

    def _rows(self, model: Model) -> tuple[sparse.csc_array, Floats, Floats]:
        if next(model.component_data_objects(pyo.Constraint), None) is None:
            return sparse.csc_array((0, len(self._variables))), np.zeros(0), np.zeros(0)
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM
        )
        self._row = {id(row[0]): i for i, row in enumerate(form.rows)}
        # The compiler leaves out the variables that are in no row.
        columns = np.array([self._column[id(v)] for v in form.columns], dtype=np.intp)
        entries = form.A.tocoo()
        matrix = sparse.csc_array(
            (entries.data.astype(float), (entries.row, columns[entries.col])),
            shape=(len(form.rows), len(self._variables)),
        )
        sense = np.array([int(row[1]) for row in form.rows])
        rhs = np.array(form.rhs, dtype=float)
        return matrix, np.where(sense <= 0, rhs, -np.inf), np.where(sense >= 0, rhs, np.inf)

    def objective(self, expression: Expression) -> Objective:
        """Compile a linear expression, plus squares of single variables."""
        terms = generate_standard_repn(expression, quadratic=True)
        cost, curvature = np.zeros(len(self._variables)), np.zeros(len(self._variables))
        cost[[self._column[id(v)] for v in terms.linear_vars]] = terms.linear_coefs
        for (a, b), weight in zip(terms.quadratic_vars, terms.quadratic_coefs, strict=True):
            if a is not b or weight < 0:
                raise ValueError(f"{a} * {b} is not a convex square")
            curvature[self._column[id(a)]] = 2 * weight
        return Objective(cost, curvature, float(terms.constant))

    def columns(self, variables: Iterable[Variable]) -> Indices:
        return np.array([self._column[id(v)] for v in variables], dtype=np.intp)

    def rows(self, constraints: Iterable[Any]) -> Indices:
        return np.array([self._row[id(c)] for c in constraints], dtype=np.intp)

    def load(self, x: Floats) -> None:
        for variable, value in zip(self._variables, x.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
