"""What is minimised, in order: the five steps (POF 8), then what settles equal costs."""

import pyomo.core as pyo

from bbcm_pipeline.baltic.clearing.model.sell_orders import accepted_slots
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.products import Resource
from bbcm_pipeline.core.solver.compiled import Expression, Model


def curtailment(model: Model) -> Expression:
    """Step 1: unmet demand, and what the minimum local volumes lack."""
    return pyo.quicksum([*model.curtailed.values(), *model.local_shortfall.values()])


def reverse_substitution(model: Model) -> Expression:
    """Step 2: mFRR that stands in for aFRR."""
    return pyo.quicksum(volume for (_, p, _), volume in model.substituted.items() if p.is_afrr)


def backup_volume(model: Model, auction: AuctionInput) -> Expression:
    """Step 3."""
    return pyo.quicksum(
        accepted
        for lot, _, accepted in accepted_slots(model, auction.lots)
        if lot.bids[0].resource is Resource.BACKUP
    )


def second_level_czc(model: Model) -> Expression:
    """Step 4."""
    return pyo.quicksum(model.second_level.values())


def bid_cost(model: Model, auction: AuctionInput) -> Expression:
    """Step 5, the sell orders' part (POF 3.2), in EUR."""
    hours = auction.day.mtu_hours
    return pyo.quicksum(
        float(hours * slot.price_eur_mw_h) * accepted
        for _, slot, accepted in accepted_slots(model, auction.lots)
    )


def czc_cost(model: Model, auction: AuctionInput) -> Expression:
    """Step 5, the day-ahead market's part (POF 5), in EUR."""
    return float(auction.day.mtu_hours) * (model.energy_cost + model.allocation_cost)


def accepted_volume(model: Model, auction: AuctionInput) -> Expression:
    """Nothing idle, first."""
    return pyo.quicksum(
        len(lot.bids) * len(slot.mtus) * accepted
        for lot, slot, accepted in accepted_slots(model, auction.lots)
    )


def shared_volume(model: Model) -> Expression:
    """Nothing idle, second. It also rules out FCR flows in both directions (POF 6.3)."""
    return pyo.quicksum(model.flow.values())


def substitution(model: Model) -> Expression:
    """Nothing idle, third."""
    return pyo.quicksum(model.substituted.values())


def lateness(model: Model, auction: AuctionInput) -> Expression:
    """Last, in place of the POF's randomness: volume goes to the lots that have precedence."""
    return pyo.quicksum(
        (rank + 1) * len(lot.bids) * len(slot.mtus) * model.accepted[rank, slot.mtus[0]]
        for rank, lot in enumerate(auction.lots)
        for slot in lot.slots
    )
