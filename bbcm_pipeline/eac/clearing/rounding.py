"""Rounding of accepted volumes (8.2)."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping

from bbcm_pipeline.eac.market.orders import Book, BuyOrder, Market, Ratios, SellOrder
from bbcm_pipeline.eac.market.products import SUBSTITUTABLE

_NOISE_MW = 1e-6

Awards = Mapping[tuple[SellOrder | BuyOrder, Market], int]


def _nearest(mw: float) -> int:
    return math.floor(mw + 0.5 + _NOISE_MW)


def round_volumes(book: Book, ratios: Ratios) -> Awards:
    awards: dict[tuple[SellOrder | BuyOrder, Market], int] = {}
    sold = Counter[Market]()
    for order in book.sells():
        for market, mw in order.quantities_mw.items():
            exact = mw * ratios[order]
            whole = (
                math.floor(exact + _NOISE_MW)
                if order.order_type == SUBSTITUTABLE
                else _nearest(exact)
            )
            awards[order, market] = whole
            sold[market] += whole
    buyers = defaultdict(list)
    for buy in sorted(book.buys, key=lambda buy: -buy.price_gbp_mw_h):
        buyers[buy.market].append(buy)
    for market, buys in buyers.items():
        for buy, whole in _with_residual(buys, ratios, sold[market]).items():
            awards[buy, market] = whole
    return awards


def _with_residual(buys: list[BuyOrder], ratios: Ratios, sold_mw: int) -> dict[BuyOrder, int]:
    """Ticks come off the cheapest order first, and go to the dearest that has room."""
    whole = {buy: _nearest(buy.quantity_mw * ratios[buy]) for buy in buys}
    residual = sold_mw - sum(whole.values())
    for buy in reversed(buys):
        ticks = min(max(-residual, 0), whole[buy])
        whole[buy], residual = whole[buy] - ticks, residual + ticks
    # A tick must not make an order accepted that would then cap the price.
    able = [buy for buy in buys if ratios[buy] or buy.may_be_paradoxical]
    for buy in sorted(able, key=lambda buy: not ratios[buy]):
        ticks = min(residual, buy.quantity_mw - whole[buy])
        whole[buy], residual = whole[buy] + ticks, residual - ticks
    if residual:
        whole[able[-1]] += residual
    return whole
