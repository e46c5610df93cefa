"""Prices above every accepted bid. They arise where a bid earns over several MTUs or products."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.lots import Lot
from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.baltic.market.results import BidResult, ClearingPrice

_CENT = Decimal("0.01")


def spike_warnings(
    auction: AuctionInput, awards: Sequence[BidResult], prices: Sequence[ClearingPrice]
) -> Iterator[str]:
    """One for each block, link or resting bid that needs such a price."""
    price = {(row.area, row.product, row.mtu): row.price_eur_mw_h for row in prices}
    dearest: dict[tuple[Product, int], Decimal] = {}
    accepted = set()
    for row in (row for row in awards if row.accepted_mw):
        key = row.product, row.mtu
        dearest[key] = max(dearest.get(key, Decimal()), row.bid_price_eur_mw_h)
        accepted.add((row.bsp, row.bid_id, row.mtu))
    for lot in auction.lots:
        slots = (slot for slot in lot.slots if (*lot.bids[0].key, slot.mtus[0]) in accepted)
        places, needed = [], []
        for slot in slots:
            own = [(bid.area, bid.product, t) for bid in lot.bids for t in slot.mtus]
            places += own
            # Each price was rounded up by less than a cent.
            if sum(price[place] for place in own) - slot.price_eur_mw_h < len(own) * _CENT:
                needed += own
        # The other MTUs of a resting bid may pay for one in which it loses.
        needed = places if lot.resting_mtus and needed else needed
        if spikes := [place for place in needed if price[place] > dearest[place[1:]]]:
            highest = max(spikes, key=price.__getitem__)
            who, over = _described(lot)
            yield (
                f"{who} lifts {highest[1]} to {price[highest]:,.2f} EUR/MW/h in MTU {highest[2]}, "
                f"where no accepted bid asks over {dearest[highest[1:]]:,.2f}. It must earn its "
                f"price over {over}, and POF 9 puts that income where it costs least. It needs a "
                f"price above every accepted bid in "
                f"{auction.day.describe(sorted({t for _, _, t in spikes}))}."
            )


def _described(lot: Lot) -> tuple[str, str]:
    first = lot.bids[0]
    names = " and ".join(f"'{bid.bid_id}' of '{bid.bsp}'" for bid in lot.bids)
    is_block = len(lot.slots[0].mtus) > 1
    if first.link_id:
        kind = f"link '{first.link_id}', of the {'blocks' if is_block else 'bids'} {names},"
        return f"The {kind}", "both directions" + " and all its MTUs" * is_block
    if is_block:
        return f"The block {names}", "all its MTUs"
    return f"The resting bid {names}", "the MTUs that its rest joins"
