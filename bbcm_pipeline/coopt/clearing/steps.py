"""From the valid orders and network to each scenario's volumes and prices."""

import time

from bbcm_pipeline.coopt import tables
from bbcm_pipeline.coopt.clearing.payments import (
    MOST_CAPACITY_OFFERS,
    is_capacity_offer,
    least_payments_eur,
)
from bbcm_pipeline.coopt.clearing.results import Result, exact, merged
from bbcm_pipeline.coopt.clearing.scenarios import Designs, Infeasible
from bbcm_pipeline.coopt.clearing.volumes import Cleared
from bbcm_pipeline.coopt.market import Branch, Case, CooptSettings, Line, Order
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.solver.selection import Searcher
from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.core.warehouse.rows import records_of, values


def _case_of(task: Task) -> Case:
    lines = values(task.rows(tables.VALID_LINES), *Line._fields)
    branches = values(task.rows(tables.VALID_BRANCHES), *Branch._fields)
    return Case(
        records_of(task.rows(tables.VALID_ORDERS), Order),
        tuple(map(Line._make, lines)),
        tuple(Branch(name, t, ram, tuple(ptdfs)) for name, t, ram, ptdfs in branches),
        tuple(task.rows(tables.FLOW_BASED_ZONES)["zone"].to_pylist()),
    )


def clear(task: Task) -> None:
    case, settings = _case_of(task), task.named_settings(CooptSettings)
    [(objective, scenarios)] = values(task.rows(tables.RUN_SETTINGS), "objective", "scenarios")
    offers = sum(map(is_capacity_offer, case.orders))
    if objective == "payments" and offers > MOST_CAPACITY_OFFERS:
        raise InputError(
            f"Payment minimisation takes up to {MOST_CAPACITY_OFFERS} sell orders of capacity, "
            f"and the case has {offers:,}. Use fewer, or the objective welfare."
        )
    searcher = Searcher(settings.solver)
    parts = [Designs(part, settings, searcher) for part in case.parts()]
    for scenario in scenarios.split():
        began = time.monotonic()
        cleared = _clear_parts(task, parts, scenario, objective)
        summary: dict[str, object] = dict.fromkeys(tables.SUMMARY.column_names) | {
            "scenario": scenario,
            "objective": objective,
            "solve_seconds": round(time.monotonic() - began, 3),
        }
        if isinstance(cleared, Infeasible):
            summary |= {"status": "infeasible", "explanation": cleared.explanation}
        else:
            result = Result(case, cleared)
            totals = result.totals()
            is_welfare = objective == "welfare"
            optimum = cleared if is_welfare else _clear_parts(task, parts, scenario, "welfare")
            if isinstance(optimum, Cleared):
                totals["welfare_optimum_payments_eur"] = least_payments_eur(optimum.accepted_mw)
            welfare = totals["welfare_eur"]
            is_proven = searcher.is_proven(welfare, welfare + cleared.gap_eur)
            summary["status"] = "optimal" if is_proven and not searcher.timed_out else "feasible"
            summary |= {name: exact(value) for name, value in totals.items()}
            _write(task, scenario, result)
        task.write_row(tables.SUMMARY, **summary)
    if searcher.timed_out:
        task.made.is_reusable = False
        task.warn("solver.time_limit_s cut a search short. These are the best results found.")


def _clear_parts(
    task: Task, parts: list[Designs], scenario: str, objective: str
) -> Cleared | Infeasible:
    done = []
    for number, part in enumerate(parts, 1):
        task.progress(f"{scenario}, part {number} of {len(parts)}")
        if isinstance(cleared := part.clear(scenario, objective), Infeasible):
            return cleared
        done.append(cleared)
    return merged(done)


def _write(task: Task, scenario: str, result: Result) -> None:
    network = result.network()
    for table, rows in (
        (tables.ORDERS, list(result.orders())),
        (tables.PRICES, list(result.prices())),
        (tables.FLOWS, list(result.flows())),
        (tables.CZC, network[Line]),
        (tables.BRANCHES, network[Branch]),
    ):
        task.write(table, rows, scenario=[scenario] * len(rows))
