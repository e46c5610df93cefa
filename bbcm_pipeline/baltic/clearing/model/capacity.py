"""Capacity allocation (POF 7)."""

import pyomo.core as pyo

from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.network import BALTIC_DIRECTIONS, Direction, czc_direction
from bbcm_pipeline.baltic.market.products import DOWN, UP, Auction
from bbcm_pipeline.core.solver.compiled import Expression, Model

_SENSES = {"up": UP, "down": DOWN}


def czc_uses(model: Model, auction: AuctionInput) -> dict[tuple[str, str, str, int], Expression]:
    """The CZC that up and down reserve use on each direction: aFRR and mFRR add up."""
    return {
        (*d, sense, t): sum(model.flow[*czc_direction(d, p), p, t] for p in products)
        for t in (auction.demand_mtus if auction.auction is Auction.FRR else ())
        for d in BALTIC_DIRECTIONS
        for sense, products in _SENSES.items()
    }


def add_capacity_allocation(model: Model, auction: AuctionInput) -> None:
    uses = czc_uses(model, auction)
    czc = {(m, n, t): auction.czc(Direction(m, n), t) for m, n, _, t in uses}
    charged = [key for key, direction in czc.items() if direction.reserve_markup_eur_mwh]
    model.second_level = pyo.Var(list(uses), bounds=(0, None))
    model.allocated = pyo.Var(charged, bounds=(0, None))
    model.within_ntc = pyo.ConstraintList()
    model.within_limit = pyo.ConstraintList()
    model.larger_use = pyo.ConstraintList()
    for (m, n, sense, t), use in uses.items():
        direction, delta = czc[m, n, t], model.second_level[m, n, sense, t]
        # The fallback has no forecast, and so no energy flow.
        energy = 0 if auction.apart else model.energy_flow[m, n, t]
        # Up and down each have their own row, since their activations are netted.
        model.within_ntc.add(use + energy <= direction.ntc_mw)
        model.within_limit.add(use <= direction.first_limit_mw + delta)
        delta.setub(direction.second_limit_mw - direction.first_limit_mw)
        if direction.reserve_markup_eur_mwh:
            model.larger_use.add(use <= model.allocated[m, n, t])
            model.allocated[m, n, t].setub(direction.second_limit_mw)
    model.allocation_cost = pyo.Expression(
        expr=pyo.quicksum(czc[key].reserve_markup_eur_mwh * model.allocated[key] for key in charged)
    )
