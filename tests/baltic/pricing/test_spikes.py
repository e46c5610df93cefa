import pytest

from bbcm_pipeline.baltic.pricing.spikes import spike_warnings
from tests.support.auctions import auction_of, bid, clear, need

BLOCK = [bid("k", 10, 100, mtus=(1, 2), block=True), bid("s", 1, 1, mtus=(2,))]
LINK = [
    bid("u", 10, 10, link_id="L"),
    bid("d", 10, 30, product="mFRR_down", link_id="L"),
    bid("s", 1, 1, product="mFRR_down"),
]


@pytest.mark.parametrize(
    ("bids", "demand", "words"),
    [
        # A price costs 10 MW in the first place and 11 in the second, so the first gets it all.
        (BLOCK, [need(10), need(11, mtu=2)], "in MTU 1 (2026-01-15T00:00+01:00): up to 199.00 EUR"),
        (LINK, [need(10), need(11, product="mFRR_down")], "link 'L', of the bids 'd' of 'BSP'"),
        (BLOCK, [need(10), need(11, mtu=2)], "The block 'k' of 'BSP' needs"),
        (BLOCK[:1], [need(10), need(10, mtu=2)], None),
    ],
)
def test_a_price_above_every_accepted_bid_names_what_needs_it(bids, demand, words):
    auction = auction_of(bids, demand)
    result = clear(auction)
    warnings = list(spike_warnings(auction, result.allocation.bids, result.prices))
    assert [words in warning for warning in warnings] == ([True] if words else [])
