"""Payment minimisation (5.2): each zone pays its capacity sellers the highest price it accepts."""

from collections import defaultdict
from collections.abc import Mapping

import pyomo.core as pyo

from bbcm_pipeline.coopt.clearing.model import WelfareProblem
from bbcm_pipeline.coopt.market import ENERGY, Order, ZoneMarket
from bbcm_pipeline.core.solver.compiled import Expression

# Each needs a binary, and the relaxation is weak (5.3).
MOST_CAPACITY_OFFERS = 300


def is_capacity_offer(order: Order) -> bool:
    return order.market != ENERGY and order.side == "sell"


def add_payments(problem: WelfareProblem) -> Expression:
    """The negative welfare, with capacity offers at what they are paid in place of their cost."""
    model, orders = problem.model, defaultdict(list)
    for order in problem.terms.orders:
        if order.market != ENERGY and order.quantity_mw:
            orders[order.place].append(order)
    payments = []
    for own in orders.values():
        offers = list(filter(is_capacity_offer, own))
        chosen = {price: model.flags.add() for price in sorted({o.price_eur for o in offers})}
        paid_mw = {price: model.shares.add() for price in chosen}
        if not offers:
            continue
        model.rows.add(pyo.quicksum(chosen.values()) <= 1)
        model.rows.add(sum(paid_mw.values()) == sum(map(problem.accepted_mw, offers)))
        for price, flag in chosen.items():
            most = sum(offer.quantity_mw for offer in offers if offer.price_eur <= price)
            model.rows.add(paid_mw[price] <= most * flag)
            payments.append(price * paid_mw[price])
        # Nobody is accepted at a price at which they would lose.
        for order in own:
            if order.side == "sell":
                fits = sum(flag for price, flag in chosen.items() if price >= order.price_eur)
            else:
                fits = 1 - sum(flag for price, flag in chosen.items() if price > order.price_eur)
            model.rows.add(problem.accepted_mw(order) <= order.quantity_mw * fits)
    others = (order for order in problem.terms.orders if not is_capacity_offer(order))
    return pyo.quicksum(payments) + problem.cost(others)


def least_prices(accepted_mw: Mapping[Order, float]) -> dict[ZoneMarket, float]:
    """The least capacity prices at which no seller loses, where there is one."""
    prices: dict[ZoneMarket, float] = {}
    for order, mw in accepted_mw.items():
        if mw and is_capacity_offer(order):
            prices[order.place] = max(prices.get(order.place, order.price_eur), order.price_eur)
    return prices


def least_payments_eur(accepted_mw: Mapping[Order, float]) -> float:
    prices = least_prices(accepted_mw)
    return sum(mw * prices[o.place] for o, mw in accepted_mw.items() if mw and is_capacity_offer(o))


def payment_prices(accepted_mw: Mapping[Order, float]) -> dict[ZoneMarket, float]:
    """A zone that only imports pays the market's highest price, as far as its buyers bid it."""
    paid, highest = least_prices(accepted_mw), defaultdict(list)
    for place, price in paid.items():
        highest[place[1:]].append(price)
    prices = dict(paid)
    for order, mw in accepted_mw.items():
        if mw and order.market != ENERGY and order.place not in paid:
            price = prices.get(order.place, max(highest[order.place[1:]]))
            prices[order.place] = min(price, order.price_eur)
    return prices
