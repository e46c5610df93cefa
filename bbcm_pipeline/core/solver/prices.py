"""The price problem: the least cost, then the least sum of squares, then up to the next cent."""

import math
from decimal import Decimal

import pyomo.core as pyo

from bbcm_pipeline.core.solver.compiled import CompiledModel, Expression, Model
from bbcm_pipeline.core.solver.settle import settle

_NOISE_CENTS = 1e-4


def settle_prices(model: Model, cost: Expression) -> None:
    """Give `model.price` its values."""
    sum_of_squares = pyo.quicksum(price**2 for price in model.price.values())
    compiled = CompiledModel(model)
    goals = [compiled.objective(cost), compiled.objective(sum_of_squares)]
    compiled.load(settle(compiled.program, goals, compiled.program.lower))


def round_up_to_cent(price: float) -> Decimal:
    return Decimal(math.ceil(price * 100 - _NOISE_CENTS)).scaleb(-2)
