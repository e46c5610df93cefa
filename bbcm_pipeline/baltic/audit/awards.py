"""Each bid's own constraints (POF 3.2), the merit order, ties (POF 10) and rounding (POF 11.2)."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise

from bbcm_pipeline.baltic.audit.faults import NOISE_MW, SUM_NOISE_MW, Fault, differs
from bbcm_pipeline.baltic.results.durations import broken_durations
from bbcm_pipeline.baltic.results.records import Award, Bundle, Place, StoredBid, eur
from bbcm_pipeline.baltic.results.stored import StoredAuction


def check_awards(stored: StoredAuction) -> Iterator[Fault]:
    for bid, place, award in stored.winners:
        yield from _quantity(bid.at(place.mtu), award)
    members = defaultdict(list)
    for bundle in stored.bundles:
        if bundle.accepted_mtus:
            yield from _as_one(bundle)
            for rule, mtu, message in broken_durations(bundle, bundle.accepted_mtus):
                yield Fault(rule, f"{bundle}, from MTU {mtu}", message)
        for group in bundle.groups:
            for t in bundle.accepted_mtus:
                members[group, t].append(bundle)
    for ((bsp, name), t), accepted in members.items():
        if len(accepted) > 1:
            message = f"{len(accepted)} members are accepted: {'; '.join(map(str, accepted))}."
            yield Fault("exclusive_group", f"group '{name}' of '{bsp}', MTU {t}", message)


def _quantity(place: str, award: Award) -> Iterator[Fault]:
    for mw in {award.accepted_mw, award.unrounded_mw}:
        if not 0 <= mw <= award.offered_mw + NOISE_MW:
            yield Fault("quantity", place, f"{mw:g} MW are accepted of {award.offered_mw}.")
        elif 0 < mw < award.minimum_mw - NOISE_MW:
            message = f"{mw:g} MW are accepted, and the least is {award.minimum_mw}."
            yield Fault("minimum_quantity", place, message)
    if award.accepted_mw != (whole := math.ceil(award.unrounded_mw - NOISE_MW)):
        wanted = f"{whole}, from {award.unrounded_mw:g}"
        yield differs("rounding", place, "accepted_mw", award.accepted_mw, wanted)


def _as_one(bundle: Bundle) -> Iterator[Fault]:
    for volume in ("accepted_mw", "unrounded_mw"):
        series = [[getattr(b.awards[t], volume) for t in bundle.mtus] for b in bundle.bids]
        for t, *volumes in zip(bundle.mtus, *series, strict=True):
            if min(volumes) != max(volumes):
                message = f"{volume} is {volumes[0]:g} in one and {volumes[-1]:g} in the other."
                yield Fault("link", f"{bundle}, MTU {t}", message)
        if bundle.is_block and (least := min(series[0])) != max(series[0]):
            yield Fault(
                "block", str(bundle), f"{volume} runs from {least:g} to {max(series[0]):g}."
            )


def unconditional_offers(stored: StoredAuction) -> dict[Place, list[tuple[StoredBid, Award]]]:
    """Volume that any result, however far from proven, could take or leave freely.

    A tie with a bid that has a minimum may have moved it, so such volume is left out.
    """
    bound = {
        (bid.area, bid.product, t, award.price_cents)
        for bid in stored.bids
        for t, award in bid.awards.items()
        if award.minimum_mw
    }
    offers = defaultdict(list)
    for bid in (bundle.bids[0] for bundle in stored.bundles if bundle.is_simple):
        for t, award in bid.awards.items():
            if (bid.area, bid.product, t, award.price_cents) not in bound:
                offers[bid.place(t)].append((bid, award))
    return offers


def check_merit_order(stored: StoredAuction) -> Iterator[Fault]:
    for place, offers in unconditional_offers(stored).items():
        yield from _cheapest_first(place, offers)


def check_ties(stored: StoredAuction) -> Iterator[Fault]:
    beside: dict[Place, list[tuple[StoredBid, Award]]] = defaultdict(list)
    held = stored.held_mw
    for bid in (bundle.bids[0] for bundle in stored.bundles if bundle.is_simple):
        for t, award in bid.awards.items():
            if (place := bid.place(t)) in held:
                beside[place].append((bid, award))
    for place, offers in beside.items():
        taken = {_rank(offer) for offer in offers if offer[1].accepted_mw}
        equal = defaultdict(list)
        for offer in offers:
            if (rank := _rank(offer)) in taken:
                award = offer[1]
                equal[rank, award.minimum_mw, award.minimum_mw and award.offered_mw].append(offer)
        for tied in equal.values():
            yield from _tie(place.mtu, tied)


def _rank(offer: tuple[StoredBid, Award]) -> tuple[bool, int]:
    return offer[0].resource == "backup", offer[1].price_cents


def _cheapest_first(place: Place, offers: list[tuple[StoredBid, Award]]) -> Iterator[Fault]:
    taken = [(b, a) for b, a in offers if a.unrounded_mw > SUM_NOISE_MW]
    left = [(b, a) for b, a in offers if a.unrounded_mw < a.offered_mw - SUM_NOISE_MW]
    if not (taken and left):
        return
    if _rank(dear := max(taken, key=_rank)) > _rank(cheap := min(left, key=_rank)):
        rest = cheap[1].offered_mw - cheap[1].unrounded_mw
        message = (
            f"{cheap[0]} has {rest:g} MW left at {eur(cheap[1].price_cents)}, while "
            f"{dear[0].resource} {dear[0]} is accepted at {eur(dear[1].price_cents)}."
        )
        yield Fault("merit_order", str(place), message)


def _tie(mtu: int, tied: list[tuple[StoredBid, Award]]) -> Iterator[Fault]:
    """Bids without a minimum, or identical bids with one."""
    tied.sort(key=lambda o: (o[0].submitted_at_utc or datetime.max, o[0].bsp, o[0].bid_id))
    if tied[0][1].minimum_mw:
        for (first, own), (second, other) in pairwise(tied):
            if other.unrounded_mw > own.unrounded_mw + SUM_NOISE_MW:
                message = f"it has {own.unrounded_mw:g} MW, and the later {second} has more."
                yield Fault("ties", first.at(mtu), message)
        return
    ratio = sum(a.unrounded_mw for _, a in tied) / sum(a.offered_mw for _, a in tied)
    for bid, award in tied:
        if abs(award.unrounded_mw - (share := ratio * award.offered_mw)) > SUM_NOISE_MW:
            yield differs("ties", bid.at(mtu), "unrounded_mw", award.unrounded_mw, f"{share:g}")
