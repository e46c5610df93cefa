"""Rules 7 and 8 (6.2) as constraints on the selection.

A buy order that may not be paradoxical caps the price wherever it is accepted. Sellers only gain
from higher prices, so a selection has prices exactly if nobody loses at the caps.
"""

from collections import defaultdict

import pyomo.core as pyo

from bbcm_pipeline.core.solver.compiled import Expression, Variable
from bbcm_pipeline.eac.clearing.volume_problem import VolumeProblem
from bbcm_pipeline.eac.market import orders

_NOISE_GBP = 1e-6


def highest_prices(
    book: orders.Book, ratios: orders.Ratios, cap: float
) -> dict[orders.Market, float]:
    prices: dict[orders.Market, float] = defaultdict(lambda: cap)
    for buy in book.buys:
        if ratios[buy] and not buy.may_be_paradoxical:
            prices[buy.market] = min(prices[buy.market], float(buy.price_gbp_mw_h))
    return prices


def losers(book: orders.Book, ratios: orders.Ratios, cap: float) -> list[orders.Family]:
    """The families that lose, or hold a child that loses, even at the highest prices."""
    prices = highest_prices(book, ratios, cap)

    def loses(family: orders.Family) -> bool:
        own = {order: orders.surplus_gbp(order, prices) for order in family.orders if ratios[order]}
        total = sum(ratios[order] * gbp for order, gbp in own.items())
        return min([total, *(own.get(child, 0) for child in family.children)]) < -_NOISE_GBP

    return list(filter(loses, book.families))


class PriceCaps:
    """Adds the two rules for a family. Few ever need them."""

    def __init__(self, problem: VolumeProblem, cap: float) -> None:
        self._problem, self._cap = problem, cap
        problem.model.flags = pyo.VarList(domain=pyo.Binary)
        problem.model.products = pyo.VarList(bounds=(0, 1))
        problem.model.surplus = pyo.ConstraintList()
        self._capping: dict[orders.Market, list[orders.BuyOrder]] = defaultdict(list)
        for buy in sorted(problem.book.buys, key=lambda buy: -buy.price_gbp_mw_h):
            if not buy.may_be_paradoxical:
                self._capping[buy.market].append(buy)
        self._steps: dict[orders.Market, list[tuple[float, Variable]]] = {}
        self._watched: set[orders.Family] = set()

    def watch(self, family: orders.Family) -> bool:
        """False if that changes nothing."""
        if family in self._watched:
            return False
        self._watched.add(family)
        model, ratio = self._problem.model, self._problem.ratio
        for child in family.children:
            # Rule 7.
            best, falls = self._surplus(child)
            if (worst := best - sum(gbp for gbp, _ in falls)) < 0:
                flag = model.flags.add()
                model.surplus.add(ratio[child] <= flag)
                model.surplus.add(best - sum(gbp * z for gbp, z in falls) >= worst * (1 - flag))
        # Rule 8.
        total: Expression = 0
        for order in family.orders:
            best, falls = self._surplus(order)
            total += best * ratio[order]
            for gbp, step in falls:
                both = model.products.add()
                model.surplus.add(both >= ratio[order] + step - 1)
                total -= gbp * both
        model.surplus.add(total >= 0)
        return True

    def _surplus(self, order: orders.SellOrder) -> tuple[float, list[tuple[float, Variable]]]:
        """At the market's cap, and what each lower cap takes from that."""
        falls = [
            (mw * market.hours * fall, flag)
            for market, mw in order.quantities_mw.items()
            if mw
            for fall, flag in self._steps_of(market)
        ]
        return orders.surplus_gbp(order, defaultdict(lambda: self._cap)), falls

    def _steps_of(self, market: orders.Market) -> list[tuple[float, Variable]]:
        """The price falls in steps, each with a flag that its buy order and all cheaper set."""
        if market not in self._steps:
            model, price = self._problem.model, self._cap
            steps = self._steps[market] = []
            for buy in self._capping[market]:
                flag = model.flags.add()
                model.surplus.add(self._problem.ratio[buy] <= flag)
                if steps:
                    model.surplus.add(flag <= steps[-1][1])
                steps.append((price - float(buy.price_gbp_mw_h), flag))
                price = float(buy.price_gbp_mw_h)
        return self._steps[market]
