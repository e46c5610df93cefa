"""The only module that calls HiGHS. Every solve's status is checked here."""

import time
from collections.abc import Mapping
from dataclasses import dataclass

import highspy
import numpy as np

from bbcm_pipeline.core.errors import InfeasibleError, SolverError
from bbcm_pipeline.core.solver.program import Floats, Indices, Objective, Program

Status = highspy.HighsModelStatus
Options = Mapping[str, bool | int | float | str]

_STOPPED_EARLY = (Status.kTimeLimit, Status.kSolutionLimit, Status.kInterrupt)
_INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)

# The general heuristics cost more than they find: the search brings its own solutions.
LEAN: Options = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_find_analytic_centre": False,
    "mip_pool_age_limit": 2,
    "mip_pscost_minreliable": 1,
    "mip_root_presolve_only": True,
}
# On a period or a few, presolve saves more than it costs only if they are large knapsacks.
PLAIN: Options = {**LEAN, "presolve": "off"}
TINY_CHOICES, _KNAPSACK_SHARE = 100, 0.25
# As the gap closes, integers become fixed, and a restart drops them.
TO_THE_END: Options = {**LEAN, "mip_allow_restart": True}
THOROUGH: Options = {}
_NODE_COLUMNS = 2_000_000
# Presolve takes several times as long as the simplex method on a large order book.
_LINEAR: Options = {
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
# At tight tolerances, a warm start or perturbed costs can fail where a plain solve does not.
# A linear program that failed starts afresh, with these, one after another.
_SECOND_TRIES: tuple[Options, ...] = (
    {},
    {"primal_feasibility_tolerance": 1e-7},
    {"dual_simplex_cost_perturbation_multiplier": 0.0},
    {"presolve": "on"},
)


def options_for(program: Program) -> Options:
    """A knapsack has many integers, and few divisible columns to fill the gaps between them."""
    is_knapsack = program.choices > max(TINY_CHOICES, _KNAPSACK_SHARE * program.free.sum())
    return LEAN if is_knapsack else PLAIN


def usual_nodes(program: Program, least: int) -> int:
    """A node's cost grows with the program, so a larger one gets fewer."""
    return max(_NODE_COLUMNS // max(program.width, 1), least)


def _set(highs: highspy.Highs, options: Options) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS refused the option {name} = {value}.")


def _load(program: Program, cost: Floats, options: Options) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    # One thread for each solve: the result must not depend on the machine's cores.
    _set(highs, {"output_flag": False, "threads": 1, **options})
    matrix = program.matrix
    status = highs.passModel(
        program.width,
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        cost,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        program.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model.")
    return highs


def _holds_without_columns(program: Program) -> bool:
    """HiGHS calls such a program 'Empty', and does not solve it. A gap in the day gives one."""
    return program.violation(np.zeros(0)) <= 1e-7


def _run(highs: highspy.Highs) -> None:
    # HiGHS keeps the first count of threads that it meets in a thread, and refuses any other.
    # So it must forget the caller's before our solve, and ours before the caller's next.
    highs.resetGlobalScheduler(True)
    highs.run()
    highs.resetGlobalScheduler(True)


@dataclass(frozen=True)
class Vertex:
    """An optimal solution of a linear program, with its duals."""

    x: Floats
    reduced_costs: Floats
    duals: Floats


class LinearProgram:
    """A program's relaxation, kept in HiGHS so that each solve starts from the last."""

    def __init__(self, program: Program) -> None:
        self._highs = _load(program.relaxed(), np.zeros(program.width), _LINEAR)
        self._columns = np.arange(program.width, dtype=np.int32)
        self._program = program

    def bound_columns(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def bound_rows(self, rows: Indices, lower: Floats, upper: Floats) -> None:
        change = self._highs.changeRowsBounds  # type: ignore[attr-defined]
        change(len(rows), rows.astype(np.int32), lower, upper)

    def keep_costs_exact(self) -> None:
        """For costs that differ by less than the simplex method would perturb them."""
        _set(self._highs, {"dual_simplex_cost_perturbation_multiplier": 0.0})

    def minimise(self, cost: Floats, retry: bool = True) -> Vertex:
        if not self._program.width:
            if not _holds_without_columns(self._program):
                raise InfeasibleError("A row without columns does not hold.")
            return Vertex(np.zeros(0), np.zeros(0), np.zeros(len(self._program.row_lower)))
        highs = self._highs
        highs.changeColsCost(len(cost), self._columns, cost)
        _run(highs)
        for options in _SECOND_TRIES if retry else ():
            if highs.getModelStatus() == Status.kOptimal:
                break
            highs.clearSolver()
            _set(highs, options)
            _run(highs)
        status = highs.getModelStatus()
        if status != Status.kOptimal:
            error = InfeasibleError if status in _INFEASIBLE else SolverError
            raise error(f"HiGHS ended with '{highs.modelStatusToString(status)}'.")
        solution = highs.getSolution()
        return Vertex(
            np.array(solution.col_value), np.array(solution.col_dual), np.array(solution.row_dual)
        )


@dataclass(frozen=True)
class Search:
    """The end of a branch and bound: the best solution, if any, and a valid lower bound."""

    x: Floats | None
    bound: float
    timed_out: bool = False
    out_of_nodes: bool = False
    nodes: int = 0
    # The same on every machine. On a server's core, 1 is roughly a second.
    work: float = 0.0


def branch_and_bound(
    program: Program,
    objective: Objective,
    *,
    gap: float,
    deadline: float,
    nodes: int | None = None,
    start: Floats | None = None,
    enough: float = np.inf,
    options: Options = LEAN,
) -> Search:
    """Minimise a linear objective to within an absolute `gap`, or until the bound is `enough`."""
    if not program.width:
        holds = _holds_without_columns(program)
        return Search(np.zeros(0), objective.offset) if holds else Search(None, np.inf)
    seconds = deadline - time.monotonic()
    if seconds <= 0:
        return Search(None, -np.inf, timed_out=True)
    is_mip = bool(program.integer.any())
    limits = {"mip_rel_gap": 0.0, "mip_abs_gap": gap, "time_limit": seconds, **options}
    if nodes:
        limits["mip_max_nodes"] = nodes
    highs = _load(program, objective.cost, limits)
    if start is not None and is_mip:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    reached: list[float] = []
    if enough < np.inf:
        # HiGHS's own `objective_bound` lets it search on long after its bound has passed it.
        def stop_at_enough(event: highspy.HighsCallbackEvent) -> None:
            if enough <= event.data_out.mip_dual_bound + objective.offset < np.inf:
                reached.append(event.data_out.mip_dual_bound)
                event.interrupt()

        highs.cbMipInterrupt.subscribe(stop_at_enough)
    _run(highs)
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in _INFEASIBLE:
        return Search(None, np.inf)
    if status != Status.kOptimal and status not in _STOPPED_EARLY:
        raise SolverError(f"HiGHS ended with '{highs.modelStatusToString(status)}'.")
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    if status == Status.kInterrupt:
        bound = reached[0]
    elif is_mip:
        bound = info.mip_dual_bound
    else:
        bound = info.objective_function_value if status == Status.kOptimal else -np.inf
    return Search(
        np.array(highs.getSolution().col_value) if found else None,
        bound + objective.offset,
        status == Status.kTimeLimit,
        status == Status.kSolutionLimit,
        max(info.mip_node_count, 0),
        max(info.simplex_iteration_count, 0) * (len(program.row_lower) + 1500) / 1e7,
    )
