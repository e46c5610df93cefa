"""Why each order got what it got (7.1.1, 7.1.2)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal

from bbcm_pipeline.eac.market import orders
from bbcm_pipeline.eac.market.products import PARENT, SUBSTITUTABLE

_FULL = 1 - 1e-6
_NOISE_GBP = 1e-6


class Reasons:
    def __init__(
        self, book: orders.Book, ratios: orders.Ratios, prices: Mapping[orders.Market, Decimal]
    ) -> None:
        self._book, self._ratios = book, ratios
        self._prices = {market: float(price) for market, price in prices.items()}
        self._offered = {m for o in book.sells() for m, mw in o.quantities_mw.items() if mw}
        # Where nothing trades, the best buy order stands in for the price.
        for buy in sorted(book.buys, key=lambda buy: -buy.price_gbp_mw_h):
            if buy.quantity_mw:
                self._prices.setdefault(buy.market, float(buy.price_gbp_mw_h))
        self._traded = set(prices)
        self._busy = {
            (family.unit, half_hour)
            for family in book.families
            if self._is_accepted(family)
            for half_hour in family.half_hours
        }
        self._used: dict[str | None, float] = defaultdict(float)
        for buy in book.buys:
            self._used[buy.family] += ratios[buy]

    def all(self) -> Iterator[tuple[orders.SellOrder | orders.BuyOrder, str]]:
        for family in self._book.families:
            rejection = None if self._is_accepted(family) else self._rejection(family)
            for basket in family.baskets:
                for order in basket.orders:
                    if self._ratios[order] >= _FULL:
                        yield order, "accepted"
                    elif order.order_type == PARENT:
                        yield order, rejection or ""
                    else:
                        yield order, self._of_child(basket, order, rejection)
        yield from ((buy, self._of_buy(buy)) for buy in self._book.buys)

    def _is_accepted(self, family: orders.Family) -> bool:
        return any(self._ratios[order] for order in family.orders)

    def _has_demand(self, order: orders.SellOrder) -> bool:
        return all(market in self._prices for market, mw in order.quantities_mw.items() if mw)

    def _best_gbp(self, basket: orders.Basket) -> float:
        """With the children that would gain."""
        total, substitute = 0.0, 0.0
        for order in filter(self._has_demand, basket.orders):
            gbp = orders.surplus_gbp(order, self._prices)
            if order.order_type == SUBSTITUTABLE:
                substitute = max(substitute, gbp)
            else:
                total += gbp if order.order_type == PARENT else max(gbp, 0)
        return total + substitute

    def _rejection(self, family: orders.Family) -> str:
        parents = [order for order in family.orders if order.order_type == PARENT]
        offers = [o for o in family.orders if any(o.quantities_mw.values()) and self._has_demand(o)]
        if not (offers and all(map(self._has_demand, parents))):
            return "no_demand"
        best = [self._best_gbp(basket) for basket in family.baskets]
        if sum(best) < -_NOISE_GBP:
            return "loop" if max(best) > _NOISE_GBP else "price_too_high"
        if all(orders.surplus_gbp(order, self._prices) < -_NOISE_GBP for order in offers):
            return "price_too_high"
        if any((family.unit, half_hour) in self._busy for half_hour in family.half_hours):
            return "overlapping_basket"
        return "paradoxically_rejected"

    def _of_child(
        self, basket: orders.Basket, order: orders.SellOrder, rejection: str | None
    ) -> str:
        if not self._has_demand(order):
            return "no_demand"
        if orders.surplus_gbp(order, self._prices) < -_NOISE_GBP:
            return "price_too_high"
        if rejection:
            return "parent_rejected"
        used = sum(self._ratios[o] for o in basket.orders if o.order_type == SUBSTITUTABLE)
        if order.order_type == SUBSTITUTABLE and used >= _FULL:
            return "substituted"
        return "marginal" if self._ratios[order] else "not_needed"

    def _of_buy(self, buy: orders.BuyOrder) -> str:
        if self._ratios[buy] >= _FULL or not buy.quantity_mw:
            return "accepted"
        if buy.family is not None and self._used[buy.family] >= _FULL:
            return "substituted"
        if buy.market not in self._offered:
            return "no_supply"
        if self._ratios[buy]:
            return "marginal"
        if buy.market in self._traded and float(buy.price_gbp_mw_h) < self._prices[buy.market]:
            return "price_too_low"
        return "no_supply_at_price"
