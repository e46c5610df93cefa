"""Rounding of accepted volumes and allocated capacities (POF 11.2 and 11.3)."""

import math
from collections import Counter

import pyomo.core as pyo

from bbcm_pipeline.baltic.clearing.model import objectives
from bbcm_pipeline.baltic.clearing.model.balances import add_balances, add_minimum_local_volumes
from bbcm_pipeline.baltic.clearing.model.capacity import czc_uses
from bbcm_pipeline.baltic.clearing.shortages import ReserveKey, unrounded_lack_mw
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.network import BALTIC_DIRECTIONS, Direction
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.market.results import (
    NOISE_MW,
    Allocation,
    BidResult,
    Clearing,
    CzcAllocation,
    DemandCoverage,
    RoundedFlow,
)
from bbcm_pipeline.core.solver import program
from bbcm_pipeline.core.solver.compiled import CompiledModel, Model
from bbcm_pipeline.core.solver.lexicographic import solve
from bbcm_pipeline.core.solver.step_search import Minimisation

# From, to and MTU.
CzcKey = tuple[str, str, int]


def round_up_mw(volume: float) -> int:
    """POF 11.2."""
    return math.ceil(volume - NOISE_MW)


def round_volumes(
    auction: AuctionInput, clearing: Clearing, set_czc: Counter[CzcKey] | None = None
) -> Allocation:
    """With `set_czc`, that CZC is allocated, and the flows are the least within it."""
    bids = _bid_results(auction, clearing)
    model = _round_flows(auction, clearing, bids, set_czc)
    unrounded = {(f.from_area, f.to_area, f.product, f.mtu): f.unrounded_mw for f in clearing.flows}
    flows = tuple(
        RoundedFlow(*key, unrounded[key], round(model.flow[key].value))
        if key in unrounded
        else RoundedFlow(*key, 0.0, 0)
        for t in auction.day.mtus
        for p in auction.auction.products
        for key in [(d.source, d.sink, p, t) for d in BALTIC_DIRECTIONS]
    )
    shortfalls = Counter[ReserveKey]()
    for (n, p, _, t), shortfall in model.local_shortfall.items():
        shortfalls[n, p, t] += round(shortfall.value)
    coverage = tuple(
        DemandCoverage(
            n,
            p,
            t,
            auction.demand_of(n, p, t).quantity_mw,
            round(model.substituted[n, p, t].value) if (n, p, t) in model.substituted else 0,
            round(unmet.value),
            shortfalls[n, p, t],
        )
        for (n, p, t), unmet in model.curtailed.items()
        if auction.demand_of(n, p, t).is_stated
    )
    return Allocation(
        bids, flows, coverage, _czc_allocations(auction, set_czc or _used(auction, model))
    )


def _bid_results(auction: AuctionInput, clearing: Clearing) -> tuple[BidResult, ...]:
    results = []
    for lot, volumes in zip(auction.lots, clearing.volumes_mw, strict=True):
        volume = {t: v for slot, v in zip(lot.slots, volumes, strict=True) for t in slot.mtus}
        results += [
            BidResult(
                bid.bsp,
                bid.bid_id,
                bid.area,
                bid.product,
                bid.resource,
                offer.mtu,
                offer.quantity_mw,
                offer.price_eur_mw_h,
                volume[offer.mtu],
                round_up_mw(volume[offer.mtu]),
            )
            for bid in lot.bids
            for offer in bid.offers
        ]
    return tuple(sorted(results, key=lambda r: (r.bsp, r.bid_id, r.mtu)))


def _round_flows(
    auction: AuctionInput,
    clearing: Clearing,
    bids: tuple[BidResult, ...],
    set_czc: Counter[CzcKey] | None,
) -> Model:
    """POF 11.3: whole flows that leave the least unmet, as near to the nearest MW as they can."""
    model, held = pyo.ConcreteModel(), Counter[ReserveKey]()
    for bid in bids:
        held[bid.area, bid.product, bid.mtu] += bid.accepted_mw
    add_balances(model, auction, held)
    add_minimum_local_volumes(model, auction, held)
    uses = czc_uses(model, auction)
    model.second_level = pyo.Var(list(uses), bounds=(0, 0))
    model.within_limit = pyo.ConstraintList()
    for (m, n, sense, t), use in uses.items():
        czc, beyond = auction.czc(Direction(m, n), t), model.second_level[m, n, sense, t]
        if set_czc is None:
            beyond.setub(czc.most_whole_mw - czc.first_whole_mw)
        limit = czc.first_whole_mw if set_czc is None else set_czc[m, n, t]
        model.within_limit.add(use <= limit + beyond)

    model.raised = pyo.Var(list(model.flow), bounds=(0, None))
    model.lowered = pyo.Var(list(model.flow), bounds=(0, None))
    model.repair = pyo.ConstraintList()
    distances = []
    for flow in clearing.flows:
        key = flow.from_area, flow.to_area, flow.product, flow.mtu
        # A half goes down: it takes less from the day-ahead market, and is raised if needed.
        aim = flow.unrounded_mw if set_czc is None else 0
        nearest = round_up_mw(aim - 0.5)
        rest = aim - nearest
        model.flow[key].domain = pyo.NonNegativeIntegers
        model.repair.add(model.flow[key] == nearest + model.raised[key] - model.lowered[key])
        distances.append((1 - rest) * model.raised[key] + (1 + rest) * model.lowered[key])

    compiled = CompiledModel(model, lambda v: program.Extent(v.index()[-1], v.index()[-1]))
    goals = {
        "unmet demand": objectives.curtailment(model),
        "reverse substitution": objectives.reverse_substitution(model),
        "second-level CZC": objectives.second_level_czc(model),
        "repairs": pyo.quicksum(distances),
        "substitution": objectives.substitution(model),
    }
    if set_czc is not None:
        # An area that has bids left bought just enough for the clearing's flows. It goes first.
        lack = unrounded_lack_mw(auction, bids, clearing.flows)
        covered = (mw for place, mw in model.curtailed.items() if round_up_mw(lack[place]) <= 0)
        goals = {"covered demand": pyo.quicksum(covered), **goals}
    steps = [Minimisation(name, compiled.objective(goal)) for name, goal in goals.items()]
    compiled.load(solve(compiled.program, steps).x)
    return model


def _used(auction: AuctionInput, model: Model) -> Counter[CzcKey]:
    allocated = Counter[CzcKey]()
    for (m, n, _, t), use in czc_uses(model, auction).items():
        allocated[m, n, t] = max(allocated[m, n, t], round(pyo.value(use)))
    return allocated


def _czc_allocations(
    auction: AuctionInput, allocated: Counter[CzcKey]
) -> tuple[CzcAllocation, ...]:
    if auction.auction is Auction.FCR:
        return ()
    ntc = {(row.from_zone, row.to_zone, row.mtu): row.ntc_mw for row in auction.ntc}
    return tuple(
        CzcAllocation(
            *key,
            ntc.get(key),
            allocated[key],
            round(ntc[key] - allocated[key], 6) if key in ntc else None,
        )
        for t in auction.day.mtus
        for key in [(d.source, d.sink, t) for d in BALTIC_DIRECTIONS]
    )
