"""Presolve on the order book: take from each lot what no best result can use.

The model gets smaller quantities and fewer flags, and its relaxation gets tighter. Ties, rounding
and prices work on the lots as they were offered.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from dataclasses import replace
from decimal import Decimal
from functools import cache
from itertools import accumulate

from bbcm_pipeline.baltic.clearing.shortages import ReserveKey
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.lots import Lot, Slot
from bbcm_pipeline.baltic.market.network import AREAS, PERIMETERS
from bbcm_pipeline.baltic.market.products import Product, Resource


def presolved_lots(auction: AuctionInput) -> tuple[Lot, ...]:
    """The same lots and slots, in the same order."""
    group_sizes = Counter(group for lot in auction.lots for group in lot.exclusive_groups)
    lots = [_without_idle_rules(lot, group_sizes) for lot in auction.lots]
    merit_order = _MeritOrder(lots)

    @cache
    def most_useful(product: Product, mtu: int) -> int:
        """One area's volume beyond this serves no demand anywhere."""
        is_fcr = product is Product.FCR
        both = [product] if is_fcr else [product, product.substitute]
        needs = {n: [auction.demand_of(n, p, mtu) for p in both] for n in PERIMETERS}
        demand = {n: sum(need.quantity_mw for need in own) for n, own in needs.items()}
        # In fallback, a local minimum may exceed the demand that it comes with.
        local = (max(d.min_local_mw, d.min_local_frr_mw) for own in needs.values() for d in own)
        return max(*local, *demand.values(), is_fcr * sum(demand[n] for n in AREAS))

    def tightened(lot: Lot, slot: Slot) -> Slot:
        if auction.is_forced(lot, slot):
            return slot
        useful = max(most_useful(bid.product, t) for bid in lot.bids for t in slot.mtus)
        if len(lot.bids) == len(slot.mtus) == 1:
            useful -= merit_order.cheaper_mw(_place(lot, slot), slot.price_eur_mw_h)
        # A bid that rests may be worth running through an MTU in which it serves nothing.
        if useful <= 0 and not lot.resting_mtus:
            return replace(slot, quantity_mw=0, minimum_mw=0)
        useful = max(useful, slot.minimum_mw)
        return replace(slot, quantity_mw=useful) if useful < slot.quantity_mw else slot

    return tuple(replace(lot, slots=tuple(tightened(lot, s) for s in lot.slots)) for lot in lots)


def _without_idle_rules(lot: Lot, group_sizes: Counter[tuple[str, str]]) -> Lot:
    """A group of one excludes nothing, and a duration as long as the bid limits nothing."""
    length = sum(len(slot.mtus) for slot in lot.slots)
    limits = lot.max_duration_mtus and lot.max_duration_mtus < length
    return replace(
        lot,
        exclusive_groups=tuple(group for group in lot.exclusive_groups if group_sizes[group] > 1),
        max_duration_mtus=lot.max_duration_mtus if limits else None,
    )


def _place(lot: Lot, slot: Slot) -> ReserveKey:
    return lot.bids[0].area, lot.bids[0].product, slot.mtus[0]


class _MeritOrder:
    """The volume that comes with no condition, and so can replace any dearer volume beside it."""

    def __init__(self, lots: list[Lot]) -> None:
        offers: dict[ReserveKey, list[tuple[Decimal, int]]] = defaultdict(list)
        for lot in lots:
            is_bound = len(lot.bids) > 1 or lot.exclusive_groups or lot.has_durations
            for slot in () if is_bound or lot.bids[0].resource is Resource.BACKUP else lot.slots:
                if len(slot.mtus) == 1 and not slot.minimum_mw:
                    offers[_place(lot, slot)].append((slot.price_eur_mw_h, slot.quantity_mw))
        self._prices = {place: sorted(price for price, _ in o) for place, o in offers.items()}
        self._totals = {
            place: list(accumulate((mw for _, mw in sorted(o)), initial=0))
            for place, o in offers.items()
        }

    def cheaper_mw(self, place: ReserveKey, price: Decimal) -> int:
        if place not in self._prices:
            return 0
        return self._totals[place][bisect_left(self._prices[place], price)]
