"""Prices above every accepted bid. They arise where a bid earns over several MTUs or products."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.lots import Lot
from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.baltic.market.results import BidResult, ClearingPrice

_CENT = Decimal("0.01")
Prices = Mapping[tuple[str, Product, int], Decimal]


def spike_warnings(
    auction: AuctionInput, awards: Sequence[BidResult], prices: Sequence[ClearingPrice]
) -> Iterator[str]:
    """One for each block, link or resting bid that needs such a price."""
    price = {(row.area, row.product, row.mtu): row.price_eur_mw_h for row in prices}
    dearest: dict[tuple[Product, int], Decimal] = defaultdict(Decimal)
    accepted: dict[tuple[str, str], set[int]] = defaultdict(set)
    for row in (row for row in awards if row.accepted_mw):
        dearest[row.product, row.mtu] = max(dearest[row.product, row.mtu], row.bid_price_eur_mw_h)
        accepted[row.bsp, row.bid_id].add(row.mtu)
    suspects = [
        (number, distance, price[n, p, t], p, t)
        for number, lot in enumerate(auction.lots)
        for distance, (n, p, t) in _needed_prices(lot, accepted[lot.bids[0].key], price)
        if price[n, p, t] > dearest[p, t]
    ]
    nearest: dict[tuple[Product, int], int] = {}
    for _, distance, _, p, t in suspects:
        nearest[p, t] = min(distance, nearest.get((p, t), distance))
    spikes = defaultdict(list)
    for number, distance, eur, p, t in suspects:
        if distance == nearest[p, t]:
            spikes[number].append((eur, t, p))
    for number, own in spikes.items():
        (eur, t, p), mtus = max(own), sorted({t for _, t, _ in own})
        who, over = _described(auction.lots[number])
        yield (
            f"{who} needs a price above every accepted bid in {auction.day.describe(mtus)}: up to "
            f"{eur:,.2f} EUR/MW/h for {p}, against {dearest[p, t]:,.2f}. It must earn its "
            f"price over {over}, and POF 9 puts that income where it costs least."
        )


def _needed_prices(
    lot: Lot, accepted: set[int], price: Prices
) -> Iterator[tuple[int, tuple[str, Product, int]]]:
    """Where it only just earns its price. A resting bid's other MTUs may be paying for those.

    Each comes with its distance in MTUs from the nearest such one.
    """
    places, tight = [], set[int]()
    for slot in (slot for slot in lot.slots if slot.mtus[0] in accepted):
        own = [(bid.area, bid.product, t) for bid in lot.bids for t in slot.mtus]
        places += own
        # Each price was rounded up by less than a cent.
        if sum(price[place] for place in own) - slot.price_eur_mw_h < len(own) * _CENT:
            tight.update(slot.mtus)
    for place in places:
        if place[-1] in tight:
            yield 0, place
        elif tight and lot.resting_mtus:
            yield min(abs(place[-1] - t) for t in tight), place


def _described(lot: Lot) -> tuple[str, str]:
    first = lot.bids[0]
    names = " and ".join(f"'{bid.bid_id}' of '{bid.bsp}'" for bid in lot.bids)
    is_block = len(lot.slots[0].mtus) > 1
    if first.link_id:
        kind = f"link '{first.link_id}', of the {'blocks' if is_block else 'bids'} {names},"
        return f"The {kind}", "both directions" + (" and all its MTUs" if is_block else "")
    if is_block:
        return f"The block {names}", "all its MTUs"
    return f"The resting bid {names}", "the MTUs that its rest joins"
