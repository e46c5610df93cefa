"""Selection of sell orders (POF 3.2).

A linked pair shares its variables, and so do the MTUs of a block: that is the POF's third and
fourth constraint. A slot's variables are indexed by its lot and its first MTU.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import pyomo.core as pyo

from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.lots import Lot, Slot
from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.core.solver.compiled import Expression, Model, Variable

Supply = dict[tuple[str, Product, int], Expression]


def add_sell_orders(model: Model, lots: Sequence[Lot]) -> None:
    slots = {(i, slot.mtus[0]): slot for i, lot in enumerate(lots) for slot in lot.slots}
    model.accepted = pyo.Var(list(slots), bounds=lambda _, i, t: (0, slots[i, t].quantity_mw))
    # First: the acceptance flag is 0 or 1. A plain divisible bid needs none.
    flagged = [
        (i, t)
        for (i, t), slot in slots.items()
        if slot.minimum_mw or lots[i].exclusive_groups or lots[i].has_durations
    ]
    model.selected = pyo.Var(flagged, domain=pyo.Binary)

    # Second: minimum and maximum quantity.
    model.quantity_limits = pyo.ConstraintList()
    for key in flagged:
        slot, q, u = slots[key], model.accepted[key], model.selected[key]
        if 0 < slot.minimum_mw == slot.quantity_mw:
            model.quantity_limits.add(q == slot.quantity_mw * u)
            continue
        model.quantity_limits.add(q <= slot.quantity_mw * u)
        if slot.minimum_mw:
            model.quantity_limits.add(q >= slot.minimum_mw * u)

    # Fifth: one member of an exclusive group, in every MTU that any member covers.
    members = defaultdict(list)
    for i, t in flagged:
        for group in lots[i].exclusive_groups:
            for mtu in slots[i, t].mtus:
                members[group, mtu].append(model.selected[i, t])
    model.exclusive_groups = pyo.ConstraintList()
    for flags in members.values():
        if len(flags) > 1:
            model.exclusive_groups.add(pyo.quicksum(flags) <= 1)


def force_in(model: Model, auction: AuctionInput) -> None:
    """At the bid's minimum or 1 MW, and at more if that is cheaper."""
    for i, lot in enumerate(auction.lots):
        for slot in lot.slots:
            if auction.is_forced(lot, slot):
                key = i, slot.mtus[0]
                model.accepted[key].setlb(max(slot.minimum_mw, 1))
                if key in model.selected:
                    model.selected[key].setlb(1)


def accepted_slots(model: Model, lots: Sequence[Lot]) -> Iterator[tuple[Lot, Slot, Variable]]:
    for i, lot in enumerate(lots):
        for slot in lot.slots:
            yield lot, slot, model.accepted[i, slot.mtus[0]]


def local_supply(model: Model, lots: Sequence[Lot]) -> Supply:
    """The accepted volume per area, product and MTU."""
    volumes = defaultdict(list)
    for lot, slot, accepted in accepted_slots(model, lots):
        for bid in lot.bids:
            for mtu in slot.mtus:
                volumes[bid.area, bid.product, mtu].append(accepted)
    return {key: pyo.quicksum(terms) for key, terms in volumes.items()}
