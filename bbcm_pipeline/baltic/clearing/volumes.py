"""Build the volume problem, solve its five steps, and read the solution."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal

import pyomo.core as pyo

from bbcm_pipeline.baltic.clearing.model import objectives
from bbcm_pipeline.baltic.clearing.model.balances import add_balances, add_minimum_local_volumes
from bbcm_pipeline.baltic.clearing.model.capacity import add_capacity_allocation
from bbcm_pipeline.baltic.clearing.model.durations import add_durations
from bbcm_pipeline.baltic.clearing.model.energy import add_energy_market
from bbcm_pipeline.baltic.clearing.model.sell_orders import add_sell_orders, force_in, local_supply
from bbcm_pipeline.baltic.clearing.presolve import presolved_lots
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.market.results import (
    NOISE_MW,
    AuctionSummary,
    Clearing,
    EnergyFlow,
    EnergyForecast,
    UnroundedFlow,
)
from bbcm_pipeline.core.solver.compiled import CompiledModel, Model, Variable
from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.solver.lexicographic import Solution, solve
from bbcm_pipeline.core.solver.program import Extent, Floats, Objective, Reach
from bbcm_pipeline.core.solver.step_search import Minimisation

# Where the bids cost nothing, a relative gap could never be met.
_LEAST_GAP_EUR = 0.005
# What a search of FRR measures its progress against, as a share of the bid cost.
_ROUGH_GAP = 0.001


@dataclass(frozen=True)
class VolumeProblem:
    model: Model
    compiled: CompiledModel
    steps: tuple[Minimisation, ...]
    tie_breaks: tuple[Objective, ...]
    bid_cost: Objective


def build_volume_problem(auction: AuctionInput) -> VolumeProblem:
    model, lots = pyo.ConcreteModel(), presolved_lots(auction)
    add_sell_orders(model, lots)
    force_in(model, auction)
    add_durations(model, lots)
    supply = local_supply(model, lots)
    add_balances(model, auction, supply)
    add_minimum_local_volumes(model, auction, supply)
    add_energy_market(model, auction)
    add_capacity_allocation(model, auction)

    blocks = {i: lot.slots[0].mtus for i, lot in enumerate(lots) if len(lot.slots[0].mtus) > 1}
    timed = {i for i, lot in enumerate(lots) if lot.has_durations}

    def place_of(variable: Variable) -> Extent:
        family, index = variable.parent_component(), variable.index()
        is_flag = family is model.selected or family is model.started
        if (is_flag or family is model.accepted) and index[0] in blocks:
            return Extent(blocks[index[0]][0], blocks[index[0]][-1], Reach.WIDE)
        reach = Reach.CHAINED if is_flag and index[0] in timed else Reach.LOCAL
        return Extent(index[-1], index[-1], reach)

    compiled = CompiledModel(model, place_of)
    of = compiled.objective
    bid_cost, czc_cost = (
        of(objectives.bid_cost(model, auction)),
        of(objectives.czc_cost(model, auction)),
    )

    def within(gap: float) -> Callable[[Floats], float]:
        return lambda x: max(gap * bid_cost.value(x), _LEAST_GAP_EUR)

    gap = auction.settings.solver.gap
    aim = within(_ROUGH_GAP) if auction.auction is Auction.FRR else None

    steps = (
        Minimisation("curtailment", of(objectives.curtailment(model))),
        Minimisation("reverse substitution", of(objectives.reverse_substitution(model))),
        Minimisation("backup", of(objectives.backup_volume(model, auction))),
        Minimisation("second-level CZC", of(objectives.second_level_czc(model))),
        Minimisation(
            "welfare", replace(czc_cost, cost=czc_cost.cost + bid_cost.cost), within(gap), aim
        ),
    )
    tie_breaks = (
        of(objectives.accepted_volume(model, auction)),
        of(objectives.shared_volume(model)),
        of(objectives.substitution(model)),
        of(objectives.lateness(model, auction)),
    )
    return VolumeProblem(model, compiled, steps, tie_breaks, bid_cost)


def clear_volumes(
    auction: AuctionInput,
    progress: Callable[[str], None] = lambda _: None,
    effort: Effort | None = None,
) -> Clearing:
    began, settings = time.monotonic(), auction.settings.solver
    problem = build_volume_problem(auction)
    solution = solve(
        problem.compiled.program,
        problem.steps,
        problem.tie_breaks,
        effort or Effort(began + settings.time_limit_s, settings.effort == "exact"),
        progress,
    )
    return read_clearing(problem, auction, solution, time.monotonic() - began)


def clear_energy_alone(auction: AuctionInput) -> Clearing:
    """The day-ahead proxy with no reserves."""
    return clear_volumes(replace(auction, bids=(), demand=()))


def read_clearing(
    problem: VolumeProblem, auction: AuctionInput, solution: Solution, seconds: float
) -> Clearing:
    problem.compiled.load(solution.x)
    model, bounds = problem.model, solution.bounds
    curtailed, reverse, backup, second_level, cost = (
        step.objective.value(solution.x) for step in problem.steps
    )
    summary = AuctionSummary(
        auction.auction,
        "optimal" if solution.proven else "feasible",
        _mw(curtailed),
        _mw(reverse),
        _mw(backup),
        _mw(second_level),
        _eur(problem.bid_cost.value(solution.x)),
        _eur(cost),
        _eur(bounds[-1]),
        round(seconds, 3),
        solution.timed_out,
        _mw(bounds[0]),
        _mw(bounds[1]),
        _mw(bounds[2]),
        _mw(bounds[3]),
    )
    return Clearing(
        summary,
        tuple(
            tuple(_mw(model.accepted[i, slot.mtus[0]].value) for slot in lot.slots)
            for i, lot in enumerate(auction.lots)
        ),
        tuple(UnroundedFlow(m, n, p, t, _mw(f.value)) for (m, n, p, t), f in model.flow.items()),
        _energy_forecast(model, auction),
        # Without a mark-up, opposite flows cost nothing; only their difference has a meaning.
        tuple(
            EnergyFlow(m, n, t, _mw(max(0.0, flow.value - model.energy_flow[n, m, t].value)))
            for (m, n, t), flow in model.energy_flow.items()
        ),
    )


def _energy_forecast(model: Model, auction: AuctionInput) -> tuple[EnergyForecast, ...]:
    limits = auction.settings.forecast
    curves = {(curve.zone, curve.mtu): curve for curve in auction.forecast}
    rows = []
    for key, shift in model.shift.items():
        curve = curves[key]
        price = curve.price_after(shift.value)
        reported = min(max(price, limits.price_floor_eur_mwh), limits.price_cap_eur_mwh)
        position = _mw((curve.net_position_mw or 0.0) + shift.value)
        rows.append(
            EnergyForecast(
                curve.zone,
                curve.mtu,
                curve.alpha,
                curve.price_eur_mwh,
                curve.net_position_mw,
                reported,
                position,
                reported != price,
            )
        )
    return tuple(rows)


def _mw(value: float) -> float:
    whole = round(value)
    return float(whole) if math.isclose(value, whole, abs_tol=NOISE_MW) else round(value, 6)


def _eur(value: float) -> Decimal:
    return Decimal(f"{round(value, 4) + 0.0:.4f}")
