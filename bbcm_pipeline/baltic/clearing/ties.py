"""Indeterminacy on sell orders' acceptances (POF 10).

Volume only moves between equivalent bids, so no balance and no cost changes.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import product

from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.lots import Lot, Slot
from bbcm_pipeline.baltic.market.products import Resource
from bbcm_pipeline.baltic.market.results import NOISE_MW, Clearing

# Beyond this many ways to choose among tied bids with minimums, the clearing's choice stands.
_MAX_CHOICES = 512


def break_ties(auction: AuctionInput, clearing: Clearing) -> Clearing:
    volumes = [list(lot) for lot in clearing.volumes_mw]
    groups: dict[Hashable, list[tuple[int, int]]] = defaultdict(list)
    for i, lot in enumerate(auction.lots):
        if not (lot.exclusive_groups or lot.has_durations):
            for j, key in enumerate(_equivalence(lot)):
                groups[key].append((i, j))
    for members in groups.values():
        if len(members) > 1:
            slots = [auction.lots[i].slots[j] for i, j in members]
            shares = _share(slots, [volumes[i][j] for i, j in members])
            for (i, j), share in zip(members, shares, strict=True):
                volumes[i][j] = round(share, 6)
    return replace(clearing, volumes_mw=tuple(tuple(lot) for lot in volumes))


def _equivalence(lot: Lot) -> list[Hashable]:
    """POF 10.1: for each slot, what an equivalent-but-volume slot has in common with it."""
    kind = tuple((bid.area, bid.product, bid.resource is Resource.BACKUP) for bid in lot.bids)
    return [(kind, slot.mtus, slot.price_eur_mw_h) for slot in lot.slots]


def _share(slots: Sequence[Slot], volumes: Sequence[float]) -> Sequence[float]:
    """Share the volume of tied slots, which come in order of precedence."""
    total, offered = math.fsum(volumes), sum(slot.quantity_mw for slot in slots)
    if not 0 < total < offered:
        return volumes
    options = (_pro_rata(slots, chosen, total) for chosen in _choices(slots, volumes))

    def unevenness_then_precedence(shares: list[float]) -> tuple[float, list[float]]:
        spread = math.fsum(v * v / slot.quantity_mw for v, slot in zip(shares, slots, strict=True))
        return round(spread, 6), [-round(share, 6) for share in shares]

    return min(filter(None, options), key=unevenness_then_precedence, default=volumes)


def _choices(slots: Sequence[Slot], volumes: Sequence[float]) -> Iterable[set[int]]:
    """Which slots to accept. POF 10.2: of identical slots, the earliest go first."""
    identical: dict[tuple[int, int], list[int]] = defaultdict(list)
    for k, slot in enumerate(slots):
        if slot.minimum_mw:
            identical[slot.quantity_mw, slot.minimum_mw].append(k)
    always = {k for k, slot in enumerate(slots) if not slot.minimum_mw}
    kinds = list(identical.values())
    counts: Iterable[tuple[int, ...]]
    if math.prod(len(kind) + 1 for kind in kinds) <= _MAX_CHOICES:
        counts = product(*(range(len(kind) + 1) for kind in kinds))
    else:
        counts = [
            tuple(sum(volumes[k] > 0 for k in kind) for kind in kinds),
            tuple(map(len, kinds)),
        ]
    for count in counts:
        yield always.union(*(kind[:n] for kind, n in zip(kinds, count, strict=True)))


def _pro_rata(slots: Sequence[Slot], chosen: set[int], total: float) -> list[float] | None:
    """POF 10.1: one ratio for the chosen slots, except where a minimum asks for more."""
    offered = sum(slots[k].quantity_mw for k in chosen)
    if not sum(slots[k].minimum_mw for k in chosen) - NOISE_MW <= total <= offered + NOISE_MW:
        return None
    shares = [0.0] * len(slots)
    for k in sorted(chosen, key=lambda k: (-slots[k].minimum_mw / slots[k].quantity_mw, k)):
        slot = slots[k]
        shares[k] = min(slot.quantity_mw, max(slot.minimum_mw, total * slot.quantity_mw / offered))
        total -= shares[k]
        offered -= slot.quantity_mw
    return shares
