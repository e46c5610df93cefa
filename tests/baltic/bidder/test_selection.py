"""A replay against brute force, which shares no code with it."""

from datetime import date
from decimal import Decimal
from itertools import product as combinations
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bbcm_pipeline.baltic.bidder import selection
from bbcm_pipeline.baltic.bidder.outcomes import AtPrices
from bbcm_pipeline.baltic.market.bids import Bid, Offer
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.lots import lots_of
from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.core.errors import InputError
from tests.support.rules import minimum, partners, selection_is_allowed

UP, DOWN = Product.AFRR_UP, Product.AFRR_DOWN
EUR = st.integers(0, 6).map(Decimal)


@st.composite
def books(draw, lots, mtus):
    """With few distinct prices, so that there are ties and offers that break even."""
    bids, day = [], range(1, mtus + 1)
    for k in range(draw(st.integers(1, lots))):
        first, is_block = draw(st.sampled_from(day[:2])), draw(st.integers(0, 3)) == 0
        span = day[first - 1 : draw(st.sampled_from(day[-2:]))]
        span = [t for t in span if is_block or t == first or draw(st.integers(0, 7))]
        quantity, is_linked = draw(st.integers(2, 4)), draw(st.booleans())
        for product in (UP, DOWN) if is_linked else [draw(st.sampled_from((UP, DOWN)))]:
            least, asked = draw(st.sampled_from((0, 1, 2, 2))), draw(EUR)
            durations = st.none() if is_block else st.none() | st.integers(1, 3)
            offers = (Offer(t, quantity, asked if is_block else draw(EUR), least) for t in span)
            terms = {
                "divisible": draw(st.integers(0, 3)) > 0,
                "block": is_block,
                "link_id": f"L{k}" if is_linked else None,
                "exclusive_group": draw(st.sampled_from((None, "G", "G", "H"))),
                "resting_mtus": draw(durations),
                "max_duration_mtus": draw(durations),
            }
            bids.append(Bid("A", f"{k}{product}", "LT", product, tuple(offers), **terms))
    places = [("LT", product, t) for product in (UP, DOWN) for t in day]
    prices = {place: draw(EUR) + 1 for place in places if draw(st.integers(0, 11))}
    return SimpleNamespace(bids=bids, day=DeliveryDay.of(date(2026, 1, 15))), prices


def replayed(book, prices):
    outcomes = AtPrices(lots_of(book.bids), prices).outcomes()
    return {(own.bid.key, own.offer.mtu): own.accepted_mw for own in outcomes if own.accepted_mw}


def offers_of(book):
    return {(bid.key, offer.mtu): (bid, offer) for bid in book.bids for offer in bid.offers}


def switches(book):
    """The sets of (bid, MTU) that go together."""
    found = {}
    for bid in book.bids:
        pair, mtus = partners(book, bid), [offer.mtu for offer in bid.offers]
        for span in [mtus] if bid.block else [[t] for t in mtus]:
            found[frozenset((own.key, t) for own in pair for t in span)] = None
    return list(found)


def worth(book, prices, volumes):
    """The profit, and then the least volume."""
    offers = offers_of(book)
    margins = (
        mw * (prices["LT", bid.product, offer.mtu] - offer.price_eur_mw_h)
        for key, mw in volumes.items()
        for bid, offer in [offers[key]]
    )
    return sum(margins), -sum(volumes.values())


def best_by_brute_force(book, prices):
    offers, best = offers_of(book), {}
    for own in switches(book):
        bid, offer = offers[min(own)]
        if all(("LT", offers[key][0].product, key[1]) in prices for key in own):
            volumes = range(max(minimum(book, bid, offer.mtu), 1), offer.quantity_mw + 1)
            best[own] = max(worth(book, prices, dict.fromkeys(own, mw)) for mw in volumes)
    found = []
    for choice in combinations([False, True], repeat=len(best)):
        on = [own for own, is_on in zip(best, choice, strict=True) if is_on]
        found.append((sum(best[own][0] for own in on), sum(best[own][1] for own in on), on))
    found.sort(key=lambda own: own[:2], reverse=True)
    return next(own[:2] for own in found if selection_is_allowed(book, frozenset().union(*own[2])))


@settings(max_examples=5 * settings().max_examples)
@given(books(lots=3, mtus=4) | books(lots=1, mtus=10))
def test_it_equals_brute_force_on_tiny_books(case):
    assert worth(*case, replayed(*case)) == best_by_brute_force(*case)


@given(books(lots=6, mtus=24))
def test_it_never_breaks_a_bids_own_rules(case):
    book, volumes = case[0], replayed(*case)
    assert selection_is_allowed(book, frozenset(volumes))
    assert all(len({volumes.get(key, 0) for key in own}) == 1 for own in switches(book))
    for key, mw in volumes.items():
        bid, offer = offers_of(book)[key]
        assert minimum(book, bid, offer.mtu) <= mw <= offer.quantity_mw


def test_too_many_ways_to_rest_are_refused_and_not_guessed(monkeypatch):
    monkeypatch.setattr(selection, "MOST_STATES", 50)
    offers = tuple(Offer(t, 2, Decimal(0), 2) for t in range(1, 20))
    terms = {"exclusive_group": "G", "resting_mtus": 9}
    book = SimpleNamespace(bids=[Bid("A", str(k), "LT", UP, offers, **terms) for k in range(5)])
    with pytest.raises(InputError, match="Group 'G' of 'A'"):
        replayed(book, {("LT", UP, t): Decimal(1) for t in range(1, 20)})
