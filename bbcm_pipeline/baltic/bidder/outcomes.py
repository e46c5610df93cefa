"""One day's bids at given prices: what each gets, and why."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from functools import cached_property

from bbcm_pipeline.baltic.bidder.selection import SlotKey, best_selection
from bbcm_pipeline.baltic.market.bids import Bid, Offer
from bbcm_pipeline.baltic.market.lots import Lot, Slot
from bbcm_pipeline.baltic.market.products import Resource

# By area, product and MTU. A gap has none.
Prices = Mapping[tuple[str, str, int], Decimal]
_MICROS = 1_000_000


class Reason(StrEnum):
    ACCEPTED = "accepted"
    MARGINAL = "marginal"
    PRICE_TOO_HIGH = "price_too_high"
    BLOCK = "block"
    LINK = "link"
    EXCLUSIVE_GROUP = "exclusive_group"
    RESTING = "resting"
    MAX_DURATION = "max_duration"
    NO_PRICE = "no_price"
    UNPAID = "unpaid"


@dataclass(frozen=True, slots=True)
class Outcome:
    bid: Bid
    offer: Offer
    accepted_mw: int
    price_eur_mw_h: Decimal | None
    reason: Reason


@dataclass(frozen=True)
class AtPrices:
    lots: Sequence[Lot]
    prices: Prices

    @cached_property
    def _paid(self) -> dict[SlotKey, Decimal]:
        """For a MW over an hour of each of the slot's MTUs. One gap leaves it unknown."""
        paid = {}
        for i, lot in enumerate(self.lots):
            for slot in lot.slots if lot.bids[0].resource is Resource.PRIMARY else ():
                places = [(bid.area, bid.product, t) for bid in lot.bids for t in slot.mtus]
                if all(place in self.prices for place in places):
                    paid[i, slot.mtus[0]] = sum((self.prices[own] for own in places), Decimal())
        return paid

    @cached_property
    def _margins(self) -> dict[SlotKey, int]:
        return {
            key: int((self._paid[key] - slot.price_eur_mw_h) * _MICROS)
            for i, lot in enumerate(self.lots)
            for slot in lot.slots
            if (key := (i, slot.mtus[0])) in self._paid
        }

    @cached_property
    def _selection(self) -> dict[SlotKey, int]:
        return best_selection(self.lots, self._margins)

    @property
    def hourly_income_eur(self) -> Decimal:
        """As if each MTU were an hour long."""
        return sum((mw * self._paid[key] for key, mw in self._selection.items()), Decimal())

    def outcomes(self) -> Iterator[Outcome]:
        for i, lot in enumerate(self.lots):
            slots = {t: slot for slot in lot.slots for t in slot.mtus}
            for bid in lot.bids:
                for offer in bid.offers:
                    slot = slots[offer.mtu]
                    mw = self._selection.get((i, slot.mtus[0]), 0)
                    price = self.prices.get((bid.area, bid.product, offer.mtu))
                    is_dear = price is not None and offer.price_eur_mw_h > price
                    reason = Reason.ACCEPTED if mw else self._rejection(i, slot, is_dear)
                    yield Outcome(bid, offer, mw, price, reason)

    def _rejection(self, i: int, slot: Slot, is_dear: bool) -> Reason:
        lot, margin = self.lots[i], self._margins.get((i, slot.mtus[0]))
        if lot.bids[0].resource is not Resource.PRIMARY:
            return Reason.UNPAID
        if margin is None:
            return Reason.NO_PRICE
        if margin == 0:
            return Reason.MARGINAL
        if margin < 0 and is_dear:
            return Reason.PRICE_TOO_HIGH
        if margin < 0:
            return Reason.BLOCK if len(slot.mtus) > 1 else Reason.LINK
        if any(self._given_away[group].intersection(slot.mtus) for group in lot.exclusive_groups):
            return Reason.EXCLUSIVE_GROUP
        run = 1
        for step in (-1, 1):
            t = slot.mtus[0] + step
            while (i, t) in self._selection:
                run, t = run + 1, t + step
        return Reason.MAX_DURATION if run > (lot.max_duration_mtus or run) else Reason.RESTING

    @cached_property
    def _given_away(self) -> dict[tuple[str, str], set[int]]:
        mtus: dict[tuple[str, str], set[int]] = defaultdict(set)
        for i, lot in enumerate(self.lots):
            for group in lot.exclusive_groups:
                taken = (slot for slot in lot.slots if (i, slot.mtus[0]) in self._selection)
                mtus[group].update(t for slot in taken for t in slot.mtus)
        return mtus
