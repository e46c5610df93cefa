"""Small auctions as records: by hand, and at random."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

from hypothesis import strategies as st

from bbcm_pipeline import (
    Auction,
    Bid,
    Demand,
    Markup,
    Ntc,
    Offer,
    Product,
    Resource,
    Settings,
    ZoneForecast,
)
from bbcm_pipeline.baltic.clearing.rounding import round_volumes
from bbcm_pipeline.baltic.clearing.ties import break_ties
from bbcm_pipeline.baltic.clearing.volumes import clear_volumes
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.pricing.congestion import mark_congestion
from bbcm_pipeline.baltic.pricing.prices import find_prices

DAY = DeliveryDay.of(date(2026, 1, 15))
AREAS = ("EE", "LV", "LT")
DIRECTIONS = (("EE", "LV"), ("LV", "EE"), ("LV", "LT"), ("LT", "LV"))
OPPOSITE = {
    "aFRR_up": "aFRR_down",
    "aFRR_down": "aFRR_up",
    "mFRR_up": "mFRR_down",
    "mFRR_down": "mFRR_up",
}


def bid(name, mw, price, area="EE", product="mFRR_up", mtus=(1,), minimum=0, at=None, **more):
    offers = tuple(Offer(t, mw, Decimal(str(price)), minimum) for t in mtus)
    if at is not None:
        more["submitted_at"] = datetime(2026, 1, 14, 4, tzinfo=UTC) + timedelta(minutes=at)
    return Bid("BSP", name, area, Product(product), offers, **more)


def need(mw, area="EE", product="mFRR_up", mtu=1, local=0):
    return Demand(area, Product(product), mtu, mw, local)


def auction_of(bids, demand, ntc=None, curves=None, markup=0.1, **settings):
    """`ntc` maps 'EE>LV' to MW, 1000 by default; `curves` a zone to (price, position, alpha)."""
    if demand[0].product is Product.FCR:
        return AuctionInput(Auction.FCR, DAY, Settings(**settings), tuple(bids), tuple(demand))
    mtus = sorted({row.mtu for row in demand})
    return AuctionInput(
        Auction.FRR,
        DAY,
        Settings(**settings),
        tuple(bids),
        tuple(demand),
        tuple(Ntc(m, n, t, (ntc or {}).get(f"{m}>{n}", 1000)) for m, n in DIRECTIONS for t in mtus),
        tuple(ZoneForecast(z, t, *(curves or {}).get(z, (50, 0, 0))) for z in AREAS for t in mtus),
        tuple(Markup(m, n, t, markup) for m, n in DIRECTIONS for t in mtus),
    )


@dataclass
class Cleared:
    clearing: object
    allocation: object
    flows: tuple
    prices: tuple

    def accepted(self, mtu=1):
        return {r.bid_id: r.accepted_mw for r in self.allocation.bids if r.mtu == mtu}

    def unrounded(self, mtu=1):
        return {r.bid_id: r.unrounded_mw for r in self.allocation.bids if r.mtu == mtu}

    def price(self, product="mFRR_up", mtu=1):
        return {
            r.area: r.price_eur_mw_h for r in self.prices if (r.product, r.mtu) == (product, mtu)
        }

    def flow(self, direction, product="mFRR_up", mtu=1):
        key = (*direction.split(">"), product, mtu)
        return next(f for f in self.flows if (f.from_area, f.to_area, f.product, f.mtu) == key)

    def coverage(self, area="EE", product="mFRR_up", mtu=1):
        rows = self.allocation.coverage
        return next(r for r in rows if (r.area, r.product, r.mtu) == (area, product, mtu))


def clear(auction):
    clearing = break_ties(auction, clear_volumes(auction))
    allocation = round_volumes(auction, clearing)
    flows = mark_congestion(auction, clearing, allocation)
    return Cleared(clearing, allocation, flows, find_prices(auction, allocation, flows))


KINDS = (
    "plain",
    "indivisible",
    "minimum",
    "block",
    "linked",
    "group",
    "durations",
    "drr",
    "backup",
)
PRICES = st.sampled_from(["0", "0", "3", "5", "5", "7.33", "12.5", "40", "3999.99"])


@st.composite
def _bids(draw, name, products, mtus, kinds, prices):
    traits = draw(st.sets(st.sampled_from(kinds), min_size=1, max_size=2))
    product = draw(st.sampled_from(products))
    covered = sorted(draw(st.sets(st.sampled_from(mtus), min_size=1) | st.just(mtus)))
    is_tso = traits <= {"drr", "backup"}
    offers = []
    for t in range(covered[0], covered[-1] + 1) if "block" in traits else covered:
        mw = draw(st.integers(2, 12))
        minimum = draw(st.integers(1, mw)) if traits & {"minimum", "durations"} else 0
        offer = Offer(t, mw, Decimal("0" if is_tso else draw(prices)), minimum)
        offers.append(replace(offers[0], mtu=t) if offers and "block" in traits else offer)
    timed = "durations" in traits and "block" not in traits
    first = Bid(
        draw(st.sampled_from("PQ")),
        name,
        draw(st.sampled_from(AREAS)),
        product,
        tuple(offers),
        divisible="indivisible" not in traits,
        block="block" in traits,
        exclusive_group=product[:4] if "group" in traits and product != "FCR" else None,
        resting_mtus=draw(st.sampled_from([None, 2, 3])) if timed else None,
        max_duration_mtus=draw(st.sampled_from([None, 1, 2])) if timed else None,
        resource=Resource(min(traits)) if is_tso else Resource.PRIMARY,
    )
    if "linked" not in traits or product == "FCR":
        return [first]
    price = Decimal(draw(prices))
    partner = replace(
        first,
        bid_id=f"{name}'",
        product=Product(OPPOSITE[product]),
        offers=tuple(replace(offer, price_eur_mw_h=price, min_quantity_mw=0) for offer in offers),
        block=False,
        divisible=True,
        resting_mtus=None,
        max_duration_mtus=None,
    )
    return [replace(first, link_id=name), replace(partner, link_id=name)]


@st.composite
def auctions(draw, most_bids=8, most_mtus=4, curved=True, kinds=KINDS, prices=PRICES):
    frr = Auction.FRR.products
    products = draw(st.sampled_from([frr, frr[:2], frr[1::2], frr[1:2], Auction.FCR.products]))
    mtus = list(range(1, draw(st.integers(1, most_mtus)) + 1))
    count = draw(st.integers(2, most_bids))
    bids = [b for n in range(count) for b in draw(_bids(f"b{n}", products, mtus, kinds, prices))]
    demand = []
    for t in mtus:
        places = st.tuples(st.sampled_from([*AREAS, "BALTIC"]), st.sampled_from(products))
        for area, product in draw(st.lists(places, min_size=1, max_size=4, unique=True)):
            mw = draw(st.integers(1, 14))
            local = draw(st.sampled_from([0, 0, 0, 0, 1, mw])) if area != "BALTIC" else 0
            demand.append(Demand(area, product, t, mw, local))
    curve = st.tuples(
        st.sampled_from([40, 50, 50, 58.5]),
        st.sampled_from([0, 10, -10]),
        st.sampled_from([0, 0.04, 0.7] if curved else [0]),
    )
    return auction_of(
        bids,
        demand,
        {f"{m}>{n}": draw(st.sampled_from([0, 5, 11, 20, 100, 100])) for m, n in DIRECTIONS},
        {zone: draw(curve) for zone in AREAS},
        draw(st.sampled_from([0, 0.1, 1])),
        czc={"markup_mode": draw(st.sampled_from(["energy_tariff", "added_to_czc_value"]))},
        pricing={"forbid_price_reversal": draw(st.booleans())},
    )
