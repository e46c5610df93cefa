"""The stages of one case."""

import difflib
import hashlib
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

from bbcm_pipeline.coopt import audit, tables
from bbcm_pipeline.coopt.clearing.payments import (
    MOST_CAPACITY_OFFERS,
    is_capacity_offer,
    least_payments_eur,
)
from bbcm_pipeline.coopt.clearing.results import Result, exact, merged
from bbcm_pipeline.coopt.clearing.scenarios import Designs, Infeasible
from bbcm_pipeline.coopt.clearing.volumes import Cleared
from bbcm_pipeline.coopt.inputs import kinds as files
from bbcm_pipeline.coopt.inputs import network as intake_network
from bbcm_pipeline.coopt.inputs.orders import check_orders, order_rules
from bbcm_pipeline.coopt.market import SCENARIOS, Branch, Case, CooptSection, CooptSettings, Line
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers.cells import squash
from bbcm_pipeline.core.readers.reader import visible_entries
from bbcm_pipeline.core.readers.settings_file import conventions_of, read_sections
from bbcm_pipeline.core.solver.selection import Searcher
from bbcm_pipeline.core.sql import literal
from bbcm_pipeline.core.steps.book import BookRun
from bbcm_pipeline.core.steps.columns import staged
from bbcm_pipeline.core.steps.graph import Graph
from bbcm_pipeline.core.steps.stage import Stage

_GROUP = "coopt"


def case_names(data: DataDirectory) -> list[str]:
    return [path.name for path in visible_entries(data.coopt) if path.is_dir()]


class CooptRun(BookRun):
    settings: CooptSettings
    case: Case

    def __init__(
        self,
        data: DataDirectory,
        name: str,
        objective: str = "welfare",
        scenarios: Sequence[str] = SCENARIOS,
        progress: Callable[[str], None] = lambda _: None,
    ) -> None:
        if name not in (names := case_names(data)):
            nearest = difflib.get_close_matches(name, names, 1, 0)
            hint = f"The nearest is '{nearest[0]}'." if nearest else "Try `bbcm coopt demo`."
            raise InputError(f"{data.coopt} has no folder '{name}'. {hint}")
        key = f"coopt_{hashlib.sha256(ascii(name).encode()).hexdigest()[:16]}"
        super().__init__(data, data.coopt / name, key, {"case_name": literal(name)}, progress)
        self.objective, self.scenarios = objective, sorted(set(scenarios))


def _read_orders(run: CooptRun) -> None:
    run.survey([files.ORDERS], [files.LINES, files.BRANCHES])
    run.settings = read_sections(CooptSettings, run.settings_files)
    run.conventions = conventions_of(run.settings.input)
    run.read(files.ORDERS)


def _validate(run: CooptRun) -> None:
    checked = check_orders(run.con, run.settings.coopt)
    run.case = Case(checked.orders)
    run.record(tables.INVALID_ORDERS.name, checked.outcomes)
    run.write(tables.INVALID_ORDERS, checked.invalid)
    if not checked.orders:
        run.warn("There is no valid order, so nothing trades.")


def _periods(run: CooptRun) -> list[int]:
    return sorted({order.period for order in run.case.orders})


def _read_lines(run: CooptRun) -> None:
    run.case = replace(run.case, lines=intake_network.read_lines(run, _periods(run)))


def _read_branches(run: CooptRun) -> None:
    ordering = {order.zone for order in run.case.orders}
    joined = {zone for line in run.case.lines for zone in line[:2]}
    zones, branches = intake_network.read_branches(run, _periods(run), ordering | joined)
    run.case = replace(run.case, branches=branches, flow_based_zones=zones)
    joined |= set(zones)
    spellings: dict[str, str] = {}
    for zone in sorted(ordering | joined):
        if (other := spellings.setdefault(squash(zone) or zone, zone)) != zone:
            raise InputError(
                f"'{other}' and '{zone}' look like one zone. Spell it one way in all files."
            )
    if len(ordering | joined) > 1 and (alone := sorted(ordering - joined)):
        run.warn(f"No line or branch reaches {', '.join(alone[:10])}, so each clears alone.")
    if idle := sorted(joined - ordering):
        run.warn(f"No order is in {', '.join(idle[:10])}, so trade only passes through.")


def _clear(run: CooptRun) -> None:
    offers = sum(map(is_capacity_offer, run.case.orders))
    if run.objective == "payments" and offers > MOST_CAPACITY_OFFERS:
        raise InputError(
            f"Payment minimisation takes up to {MOST_CAPACITY_OFFERS} sell orders of capacity, "
            f"and the case has {offers:,}. Use fewer, or the objective welfare."
        )
    searcher = Searcher(run.settings.solver)
    parts = [Designs(part, run.settings, searcher) for part in run.case.parts()]
    for scenario in run.scenarios:
        began = time.monotonic()
        cleared = _clear_parts(run, parts, scenario, run.objective)
        summary: dict[str, object] = dict.fromkeys(tables.SUMMARY.column_names) | {
            "scenario": scenario,
            "objective": run.objective,
            "solve_seconds": round(time.monotonic() - began, 3),
        }
        if isinstance(cleared, Infeasible):
            summary |= {"status": "infeasible", "explanation": cleared.explanation}
        else:
            result = Result(run.case, cleared)
            totals = result.totals()
            is_welfare = run.objective == "welfare"
            optimum = cleared if is_welfare else _clear_parts(run, parts, scenario, "welfare")
            if isinstance(optimum, Cleared):
                totals["welfare_optimum_payments_eur"] = least_payments_eur(optimum.accepted_mw)
            welfare = totals["welfare_eur"]
            is_proven = searcher.is_proven(welfare, welfare + cleared.gap_eur)
            summary["status"] = "optimal" if is_proven and not searcher.timed_out else "feasible"
            summary |= {name: exact(value) for name, value in totals.items()}
            _write(run, scenario, result)
        run.write(tables.SUMMARY, [SimpleNamespace(**summary)])
    if searcher.timed_out:
        run.warn("solver.time_limit_s cut a search short. These are the best results found.")


def _clear_parts(
    run: CooptRun, parts: list[Designs], scenario: str, objective: str
) -> Cleared | Infeasible:
    done = []
    for number, part in enumerate(parts, 1):
        run.progress(f"{scenario}, part {number} of {len(parts)}")
        if isinstance(cleared := part.clear(scenario, objective), Infeasible):
            return cleared
        done.append(cleared)
    return merged(done)


def _write(run: CooptRun, scenario: str, result: Result) -> None:
    network = result.network()
    for table, rows in (
        (tables.ORDERS, list(result.orders())),
        (tables.PRICES, list(result.prices())),
        (tables.FLOWS, list(result.flows())),
        (tables.CZC, network[Line]),
        (tables.BRANCHES, network[Branch]),
    ):
        run.write(table, rows, scenario=[scenario] * len(rows))


def _audit(run: CooptRun) -> None:
    faults = audit.audit(run.con, run.case.flow_based_zones)
    run.require_sound(tables.AUDIT_FAULTS, audit.RULE, faults, len(run.case.orders))


_ROWS = Stage("coopt_files", _GROUP, _read_orders, (), scratch=(staged(files.ORDERS),))
_VALIDATION = Stage(
    "coopt_validation",
    _GROUP,
    _validate,
    (_ROWS,),
    (tables.INVALID_ORDERS,),
    rules=order_rules(CooptSection()),
    sets_aside=True,
)
_LINES = Stage(
    "coopt_atc",
    _GROUP,
    _read_lines,
    (_VALIDATION,),
    scratch=(staged(files.LINES),),
    rules=intake_network.LINE_RULES,
)
_BRANCHES = Stage(
    "coopt_flow_based",
    _GROUP,
    _read_branches,
    (_LINES,),
    scratch=(staged(files.BRANCHES),),
    rules=intake_network.BRANCH_RULES,
)
_CLEARING = Stage(
    "coopt_clearing", _GROUP, _clear, (_VALIDATION, _LINES, _BRANCHES), tables.RESULTS
)


@cache
def coopt_graph() -> Graph:
    graph, faults = Graph(), (tables.AUDIT_FAULTS,)
    graph.add(
        Stage(
            "coopt_audit", _GROUP, _audit, (_CLEARING,), (), faults, (audit.RULE,), check="verify"
        )
    )
    graph.add_last(
        "coopt_publication",
        _GROUP,
        lambda run: run.publish(tables.WARNINGS, graph.published),
        tables.WARNINGS,
    )
    return graph
