"""Solutions in lexicographic order, and programs held to an objective's value."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from bbcm_pipeline.core.solver.program import Floats, Objective, Program

# Room on a cap, well above the solver's feasibility tolerance. `settle` takes it back.
CAP_SLACK = 1e-5
# Values this close are equal. Unsettled ones carry the slack of every period's cap.
SETTLED, UNSETTLED = 1e-6, 2e-3


def compare(objectives: Sequence[Objective], new: Floats, old: Floats, same: float) -> int:
    """-1 if `new` is better, 1 if it is worse, and 0 if no objective tells them apart."""
    for objective in objectives:
        change = float((objective.terms(new) - objective.terms(old)).sum())
        if abs(change) > same:
            return -1 if change < 0 else 1
    return 0


def capped(program: Program, objectives: Sequence[Objective], x: Floats) -> Program:
    """The solutions that are as good as `x` in each objective, and share its curved columns."""
    for objective in objectives:
        program = program.fixed(objective.curved, x)
        if objective.value(x) <= program.floor(objective) + SETTLED:
            program = program.fixed(objective.cost != 0, x)
        else:
            cap = np.array([float((objective.cost * x).sum()) + CAP_SLACK])
            row = sparse.csc_array(objective.cost[None, :])
            program = program.with_rows(row, np.array([-np.inf]), cap)
    return program
