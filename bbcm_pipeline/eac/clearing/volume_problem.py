"""Welfare maximisation (3), under the rules on buy orders (5.2) and sell orders (6.2)."""

from collections import defaultdict
from datetime import datetime

import pyomo.core as pyo

from bbcm_pipeline.core.solver.compiled import Expression, Model, Variable
from bbcm_pipeline.eac.market.orders import Book, BuyOrder, Market, SellOrder
from bbcm_pipeline.eac.market.products import PARENT, SUBSTITUTABLE


class VolumeProblem:
    """`ratio` holds each order's acceptance ratio."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.model: Model = pyo.ConcreteModel()
        self.ratio: dict[SellOrder | BuyOrder, Variable] = {}
        self._add_sell_orders()
        self._add_mutual_exclusivity()
        self._add_buy_orders()
        self._add_balances()

    def _add_sell_orders(self) -> None:
        model = self.model
        # Rules 1 and 5: the parents of a looped family share one flag.
        model.accepted = pyo.Var(range(len(self.book.families)), domain=pyo.Binary)
        # Rule 2.
        model.curtailable = pyo.VarList(bounds=(0, 1))
        model.with_parent = pyo.ConstraintList()
        for family, accepted in zip(self.book.families, model.accepted.values(), strict=True):
            for basket in family.baskets:
                substitutes = []
                for order in basket.orders:
                    is_parent = order.order_type == PARENT
                    ratio = self.ratio[order] = accepted if is_parent else model.curtailable.add()
                    if order.order_type == SUBSTITUTABLE:
                        substitutes.append(ratio)
                    elif not is_parent:
                        # Rule 4.
                        model.with_parent.add(ratio <= accepted)
                if substitutes:
                    # Rules 3 and 4.
                    model.with_parent.add(pyo.quicksum(substitutes) <= accepted)

    def _add_mutual_exclusivity(self) -> None:
        """Rule 6: a unit has one basket in each half-hour."""
        rivals: dict[tuple[str, datetime], list[int]] = defaultdict(list)
        for k, family in enumerate(self.book.families):
            for half_hour in family.half_hours:
                rivals[family.unit, half_hour].append(k)
        self.model.exclusive = pyo.ConstraintList()
        for own in dict.fromkeys(tuple(own) for own in rivals.values() if len(own) > 1):
            self.model.exclusive.add(pyo.quicksum(self.model.accepted[k] for k in own) <= 1)

    def _add_buy_orders(self) -> None:
        families = defaultdict(list)
        for order in self.book.buys:
            ratio = self.ratio[order] = self.model.curtailable.add()
            ratio.setub(min(order.quantity_mw, 1))
            families[order.family].append(ratio)
        self.model.buy_family = pyo.ConstraintList()
        for name, ratios in families.items():
            if name is not None:
                self.model.buy_family.add(pyo.quicksum(ratios) <= 1)

    def _add_balances(self) -> None:
        """Overholding (5.3) needs nothing more: it is a buy order that may be paradoxical."""
        # An order of 0 MW gives its market a place too: the rows' order steers a large search.
        surplus: dict[Market, list[Expression]] = defaultdict(list)
        for sell in self.book.sells():
            for market, mw in sell.quantities_mw.items():
                surplus[market] += [mw * self.ratio[sell]] if mw else []
        for buy in self.book.buys:
            surplus[buy.market] += [-buy.quantity_mw * self.ratio[buy]] if buy.quantity_mw else []
        self.model.balance = pyo.ConstraintList()
        for terms in filter(None, surplus.values()):
            self.model.balance.add(pyo.quicksum(terms) == 0)

    @property
    def welfare(self) -> Expression:
        utility = pyo.quicksum(
            float(buy.price_gbp_mw_h) * buy.quantity_mw * buy.market.hours * self.ratio[buy]
            for buy in self.book.buys
        )
        return utility - pyo.quicksum(o.cost_gbp * self.ratio[o] for o in self.book.sells())

    @property
    def volume(self) -> Expression:
        return pyo.quicksum(buy.quantity_mw * self.ratio[buy] for buy in self.book.buys)
