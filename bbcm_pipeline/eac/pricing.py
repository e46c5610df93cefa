"""Cost minimisation pricing (7), on the unrounded volumes, and its rounding (8.1)."""

from collections import defaultdict
from decimal import Decimal

import pyomo.core as pyo

from bbcm_pipeline.core.solver.compiled import Expression
from bbcm_pipeline.core.solver.prices import round_up_to_cent, settle_prices
from bbcm_pipeline.eac.clearing.price_caps import highest_prices
from bbcm_pipeline.eac.market.orders import Book, Market, Ratios, SellOrder
from bbcm_pipeline.eac.market.products import EacSection


def find_prices(book: Book, ratios: Ratios, settings: EacSection) -> dict[Market, Decimal]:
    """Of the markets that trade."""
    traded_mw: dict[Market, float] = defaultdict(float)
    for order in filter(ratios.get, book.sells()):
        for market, mw in order.quantities_mw.items():
            traded_mw[market] += mw * ratios[order]
    markets = sorted(market for market, mw in traded_mw.items() if mw)
    if not markets:
        return {}
    # 7.3, and the buy orders that may not be paradoxically accepted (5.3).
    highest = highest_prices(book, ratios, settings.price_cap_gbp_mw_h)
    model = pyo.ConcreteModel()
    model.price = pyo.Var(
        range(len(markets)),
        bounds=lambda _, k: (settings.price_floor_gbp_mw_h, highest[markets[k]]),
    )
    price = dict(zip(markets, model.price.values(), strict=True))

    def mean_margin(orders: list[SellOrder]) -> Expression:
        terms = [
            (mw * market.hours * ratios[order], price[market] - float(order.price_gbp_mw_h))
            for order in orders
            for market, mw in order.quantities_mw.items()
            if mw
        ]
        total = sum(weight for weight, _ in terms)
        return pyo.quicksum(weight / total * margin for weight, margin in terms)

    model.no_loss = pyo.ConstraintList()
    for family in book.families:
        if accepted := list(filter(ratios.get, family.orders)):
            # 6.2, rule 8.
            model.no_loss.add(mean_margin(accepted) >= 0)
        for child in filter(ratios.get, family.children):
            # 6.2, rule 7.
            model.no_loss.add(mean_margin([child]) >= 0)
    # 7.2.
    settle_prices(model, pyo.quicksum(traded_mw[m] * m.hours * price[m] for m in markets))
    return {market: round_up_to_cent(price[market].value) for market in markets}
