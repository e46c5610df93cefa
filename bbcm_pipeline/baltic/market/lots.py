"""Lots: what is accepted as one. A lot is a single bid, or a linked pair (POF 3.2, fourth)."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal

from bbcm_pipeline.baltic.market.bids import Bid, BidKey

_NEVER = datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True, slots=True)
class Slot:
    """One quantity to decide: an MTU of a lot, or all MTUs of a block (POF 3.2, third)."""

    mtus: tuple[int, ...]
    quantity_mw: int
    minimum_mw: int
    # Summed over the lot's bids and the slot's MTUs.
    price_eur_mw_h: Decimal


@dataclass(frozen=True, slots=True)
class Lot:
    bids: tuple[Bid, ...]
    slots: tuple[Slot, ...]
    exclusive_groups: tuple[tuple[str, str], ...]
    # Only where it binds.
    resting_mtus: int | None
    max_duration_mtus: int | None

    @property
    def has_durations(self) -> bool:
        return bool(self.resting_mtus or self.max_duration_mtus)


def precedence(bid: Bid) -> tuple[datetime, BidKey]:
    """Who wins a tie: the earlier bid, then the first by name (POF 10.2)."""
    return bid.submitted_at or _NEVER, bid.key


def lots_of(bids: Iterable[Bid]) -> tuple[Lot, ...]:
    """Group valid bids into lots, in order of precedence."""
    members: dict[tuple[str, str, bool, str], list[Bid]] = defaultdict(list)
    for bid in sorted(bids, key=precedence):
        members[
            bid.product.auction, bid.bsp, bid.link_id is None, bid.link_id or bid.bid_id
        ].append(bid)
    return tuple(_lot(sorted(pair, key=lambda bid: bid.product)) for pair in members.values())


def _lot(bids: list[Bid]) -> Lot:
    slots = [
        Slot(
            (offers[0].mtu,),
            offers[0].quantity_mw,
            max(
                offer.min_quantity_mw if bid.divisible else offer.quantity_mw
                for bid, offer in zip(bids, offers, strict=True)
            ),
            sum((offer.price_eur_mw_h for offer in offers), Decimal()),
        )
        for offers in zip(*(bid.offers for bid in bids), strict=True)
    ]
    if any(bid.block for bid in bids):
        slots = [
            Slot(
                tuple(slot.mtus[0] for slot in slots),
                slots[0].quantity_mw,
                max(slot.minimum_mw for slot in slots),
                sum((slot.price_eur_mw_h for slot in slots), Decimal()),
            )
        ]
    resting = max(bid.resting_mtus or 0 for bid in bids)
    # POF 3.1: one MTU of rest is no constraint, and neither is any with a minimum of 1 MW or less.
    rests = resting > 1 and all(slot.minimum_mw > 1 for slot in slots)
    return Lot(
        tuple(bids),
        tuple(slots),
        tuple(sorted({(b.bsp, b.exclusive_group) for b in bids if b.exclusive_group})),
        resting if rests else None,
        min((bid.max_duration_mtus for bid in bids if bid.max_duration_mtus), default=None),
    )
