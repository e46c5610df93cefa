"""Tiny books against every selection. The brute force shares no code with the product."""

from collections import defaultdict
from datetime import datetime
from decimal import Decimal
from itertools import combinations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from bbcm_pipeline.eac.clearing.rounding import round_volumes
from bbcm_pipeline.eac.clearing.selection import select
from bbcm_pipeline.eac.market.orders import Basket, Book, BuyOrder, Family, Market, SellOrder
from bbcm_pipeline.eac.market.products import EacSettings
from bbcm_pipeline.eac.pricing import find_prices

EARLY, LATE, SHORT = (
    (datetime(2026, 1, 15, a), datetime(2026, 1, 15, b)) for a, b in ((3, 7), (7, 11), (5, 6))
)
PRODUCTS = {EARLY: ["DCL", "DML"], LATE: ["DCL"], SHORT: ["PQR"]}
MARKETS = [Market(p, *window) for window, own in PRODUCTS.items() for p in own]
PRICES = st.sampled_from(["-3", "0", "2", "4.33", "5", "7", "9", "12"]).map(Decimal)


@st.composite
def baskets(draw, window):
    types = draw(st.lists(st.sampled_from(["child", "substitutable_child"]), max_size=2))
    orders = []
    for order_type in ["parent", *types]:
        chosen = draw(st.lists(st.sampled_from(PRODUCTS[window]), min_size=1, unique=True))
        mw = st.integers(order_type != "parent", 9)
        orders.append(
            SellOrder(order_type, draw(PRICES), {Market(p, *window): draw(mw) for p in chosen})
        )
    return Basket(*window, tuple(orders))


@st.composite
def books(draw):
    spans = st.sampled_from([[EARLY], [EARLY], [LATE], [SHORT], [EARLY, LATE]])
    families = [
        Family(draw(st.sampled_from("UVW")), tuple(draw(baskets(w)) for w in draw(spans)))
        for _ in range(draw(st.integers(1, 3)))
    ]
    buys = [
        BuyOrder(
            "", market, draw(st.integers(1, 12)), draw(PRICES) + extra, family, draw(st.booleans())
        )
        for market in MARKETS
        for extra, family in ((6, None), (0, None if market.start_utc == LATE[0] else "F"))
    ]
    return Book(tuple(families), tuple(buys))


def hours(market):
    return (market.end_utc - market.start_utc).seconds / 3600


def gain(order, prices):
    return sum(
        q * hours(m) * float(prices[m] - order.price_gbp_mw_h)
        for m, q in order.quantities_mw.items()
        if q
    )


def best_welfare(book):
    best = 0
    for count in range(1, len(book.families) + 1):
        for chosen in combinations(book.families, count):
            pairs = combinations([(f.unit, b) for f in chosen for b in f.baskets], 2)
            if any(
                u == v and a.start_utc < b.end_utc and b.start_utc < a.end_utc
                for (u, a), (v, b) in pairs
            ):
                continue
            sold = sorted({m for f in chosen for o in f.orders for m in o.quantities_mw})
            caps = [
                {Decimal("999.99")}
                | {
                    b.price_gbp_mw_h
                    for b in book.buys
                    if b.market == m and not b.may_be_paradoxical
                }
                for m in sold
            ]
            for prices in product(*caps):
                best = max(best, welfare_at(book, chosen, dict(zip(sold, prices, strict=True))))
    return best


def welfare_at(book, chosen, prices):
    sells = [order for family in chosen for order in family.orders]
    buys = [
        b
        for b in book.buys
        if b.market in prices and (b.may_be_paradoxical or b.price_gbp_mw_h >= prices[b.market])
    ]
    orders = [*sells, *buys]
    groups = [
        [o for o in b.orders if o.order_type == "substitutable_child"]
        for f in chosen
        for b in f.baskets
    ]
    groups.append([buy for buy in buys if buy.family])
    found = linprog(
        [-gain(o, defaultdict(int)) for o in sells]
        + [-float(b.price_gbp_mw_h) * b.quantity_mw * hours(b.market) for b in buys],
        A_ub=[[o in group for o in orders] for group in groups]
        + [[-gain(o, prices) if o in f.orders else 0 for o in orders] for f in chosen],
        b_ub=[1] * len(groups) + [0] * len(chosen),
        A_eq=[
            [o.quantities_mw.get(m, 0) for o in sells]
            + [-b.quantity_mw * (b.market == m) for b in buys]
            for m in prices
        ],
        b_eq=[0] * len(prices),
        bounds=[
            (1, 1) if o.order_type == "parent" else (0, gain(o, prices) >= -1e-9) for o in sells
        ]
        + [(0, 1)] * len(buys),
    )
    return -found.fun if found.success else 0


@settings(max_examples=settings().max_examples * 2)
@given(books())
def test_the_welfare_is_the_best_that_has_prices_and_nobody_loses_at_the_rounded_ones(book):
    selection = select(book, EacSettings())
    assert selection.status == "optimal"
    assert selection.welfare_gbp == pytest.approx(best_welfare(book), abs=1e-3)
    ratios = selection.ratios
    prices = find_prices(book, ratios, EacSettings().eac)
    for family in book.families:
        gains = {
            order: gain(order, prices) * ratios[order] for order in family.orders if ratios[order]
        }
        assert sum(gains.values()) >= -1e-4
        assert all(gbp >= -1e-4 for order, gbp in gains.items() if order.order_type != "parent")
    balance = defaultdict(int)
    for (order, market), mw in round_volumes(book, ratios).items():
        is_buy = isinstance(order, BuyOrder)
        balance[market] += -mw if is_buy else mw
        assert mw >= 0
        if is_buy and mw and not order.may_be_paradoxical:
            assert prices[market] <= order.price_gbp_mw_h
    assert not any(balance.values())
