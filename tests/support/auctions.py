"""Small auctions as records: by hand, and at random."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

from hypothesis import strategies as st

from bbcm_pipeline import (
    Auction,
    Bid,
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
from bbcm_pipeline.baltic.market.inputs import AuctionInput, Requirement
from bbcm_pipeline.baltic.market.products import UP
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


def need(mw, area="EE", product="mFRR_up", mtu=1, local=0, local_frr=0):
    return Requirement(area, Product(product), mtu, mw, local, local_frr)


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
NTCS = [0, 5, 11, 20, 100, 100, 0.9, 7.3, 15.5, 13.999]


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
    with_demand = draw(st.just(mtus) | st.sets(st.sampled_from(mtus), min_size=1).map(sorted))
    demand = [row for t in with_demand for row in draw(_demand(products, t))]
    return draw(_on_a_network(bids, demand, curved))


@st.composite
def _demand(draw, products, mtu):
    places = st.tuples(st.sampled_from([*AREAS, "BALTIC"]), st.sampled_from(products))
    rows = {}
    for area, product in draw(st.lists(places, min_size=1, max_size=5, unique=True)):
        mw = draw(st.integers(1, 14))
        local = draw(st.sampled_from([0, 0, 0, 0, 1, mw]))
        rows[area, product] = Requirement(area, product, mtu, mw, local)
    for area, product in list(rows):
        if product != "FCR" and draw(st.integers(0, 4)) == 4:
            mfrr = product.substitute if product.is_afrr else product
            total = sum(
                rows[area, p].quantity_mw for p in (mfrr, mfrr.substitute) if (area, p) in rows
            )
            row = rows.get((area, mfrr), Requirement(area, mfrr, mtu, 0))
            rows[area, mfrr] = replace(row, min_local_frr_mw=draw(st.integers(1, total)))
    return list(rows.values())


@st.composite
def large_auctions(draw):
    """Some stretches of a day, with gaps between them, and too many flags to be solved whole."""
    products = draw(st.sampled_from([Auction.FRR.products] * 2 + [UP, Auction.FCR.products]))
    starts = draw(st.sets(st.sampled_from([1, 10, 23, 50, 88]), min_size=1, max_size=3))
    bids, demand = [], []
    for first in sorted(starts):
        mtus = list(range(first, first + 9))
        # One stretch in four has bids and no demand, and another the reverse.
        has = draw(st.sampled_from(["both", "both", "bids", "demand"])) if bids else "both"
        for n in range(0 if has == "demand" else 20):
            bids += draw(_bids(f"b{first}-{n}", products, mtus, KINDS, PRICES))
        gap = draw(st.sampled_from(mtus))
        for t in mtus if has != "bids" else ():
            demand += draw(_demand(products, t)) if t != gap else []
    return draw(_on_a_network(bids, demand, curved=True))


@st.composite
def _on_a_network(draw, bids, demand, curved):
    price = st.sampled_from([40, 50, 50, 58.5])
    alpha = st.sampled_from([0, 0.04, 0.7, 1e-4, 1e-7] if curved else [0])
    exports = [draw(st.sampled_from([0, 10, -10])) for _ in AREAS[1:]]
    positions = dict(zip(AREAS, [-sum(exports), *exports], strict=True))
    return auction_of(
        bids,
        demand,
        {f"{m}>{n}": draw(st.sampled_from(NTCS)) for m, n in DIRECTIONS},
        {zone: (draw(price), mw, draw(alpha)) for zone, mw in positions.items()},
        draw(st.sampled_from([0, 0.1, 1])),
        czc={"markup_mode": draw(st.sampled_from(["energy_tariff", "added_to_czc_value"]))},
        forecast={"price_cap_eur_mwh": draw(st.sampled_from([4000, 4000, 45]))},
        pricing={"forbid_price_reversal": draw(st.booleans())},
    )
