"""The three designs (4.1 to 4.3), on periods that are cleared together."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from bbcm_pipeline.coopt.clearing.loads import capacity_loads
from bbcm_pipeline.coopt.clearing.model import Terms
from bbcm_pipeline.coopt.clearing.payments import add_payments, payment_prices
from bbcm_pipeline.coopt.clearing.volumes import Cleared, WelfareSearch
from bbcm_pipeline.coopt.market import DOWN, ENERGY, UP, Case, CooptSettings, Order, Route
from bbcm_pipeline.coopt.pricing import Prices
from bbcm_pipeline.core.errors import InfeasibleError
from bbcm_pipeline.core.solver.selection import Searcher

_NAMED = 3


@dataclass(frozen=True)
class Infeasible:
    explanation: str


@dataclass
class Designs:
    case: Case
    settings: CooptSettings
    searcher: Searcher
    _first_steps: dict[tuple[bool, bool, str], Cleared] = field(default_factory=dict)

    def clear(self, scenario: str, objective: str) -> Cleared | Infeasible:
        terms = Terms(self.case.orders) if scenario == "A1" else self._links_removed
        has_blocks = any(o.market == ENERGY and not o.divisible for o in self.case.orders)
        terms = replace(terms, relaxed_energy=scenario == "B2" and has_blocks)
        # Without indivisible energy, B2 begins exactly as A2 ends.
        if (key := (scenario == "A1", terms.relaxed_energy, objective)) not in self._first_steps:
            self._first_steps[key] = self._first_step(terms, objective)
        first = self._first_steps[key]
        if scenario != "A1":
            first = replace(first, gap_eur=first.gap_eur + self._attempt.gap_eur)
        if scenario != "B2" and objective == "welfare":
            return first
        # B2 gives the energy market whatever capacity has not used in the end.
        room = terms.link_room if scenario == "A2" else self._room(first.accepted_mw)
        return self._then_energy(first, room)

    def _first_step(self, terms: Terms, objective: str) -> Cleared:
        step = WelfareSearch(self.case, terms, self.searcher)
        if objective == "welfare":
            return step.with_prices(self.settings.coopt)
        cleared = step.volumes(add_payments(step.problem))
        return replace(cleared, prices=Prices(payment_prices(cleared.accepted_mw), {}))

    @cached_property
    def _attempt(self) -> Cleared:
        """2.2.1: the BC attempt dispatch, which knows nothing of energy."""
        orders = tuple(order for order in self.case.orders if order.market != ENERGY)
        return WelfareSearch(self.case, Terms(orders), self.searcher).volumes()

    @cached_property
    def _links_removed(self) -> Terms:
        """2.2.1: a linked capacity order keeps what the attempt gave it, and energy the rest."""
        accepted = self._attempt.accepted_mw
        most = {
            order: accepted[order]
            for own in self.case.links.values()
            if any(order.market == ENERGY for order in own)
            for order in own
            if order.market != ENERGY
        }
        return Terms(self.case.orders, most, self._room(most))

    def _room(self, accepted_mw: Mapping[Order, float]) -> dict[str, float]:
        def ratio(order: Order) -> float:
            mw = accepted_mw.get(order, 0) if order.market != ENERGY else 0
            return mw and mw / order.quantity_mw

        links = self.case.links.items()
        return {link: max(0.0, round(1 - sum(map(ratio, own)), 12)) for link, own in links}

    def _then_energy(self, first: Cleared, room: Mapping[str, float]) -> Cleared | Infeasible:
        """4.3: the day-ahead market, on the CZC that capacity has left."""
        held = {route: mw for route, mw in first.flows_mw.items() if route.market in (UP, DOWN)}
        energy = tuple(order for order in self.case.orders if order.market == ENERGY)
        step = WelfareSearch(self.case, Terms(energy, link_room=room, held_mw=held), self.searcher)
        try:
            second = step.with_prices(self.settings.coopt)
        except InfeasibleError:
            return Infeasible(self._explain(first, held))
        capacity = {p: price for p, price in first.prices.of_places.items() if p.market != ENERGY}
        unheld = first.prices.unheld.intersection(capacity) | second.prices.unheld
        return Cleared(
            first.accepted_mw | second.accepted_mw,
            held | second.flows_mw,
            second.positions_mw,
            Prices(capacity | second.prices.of_places, second.prices.of_limits, unheld),
            first.gap_eur + second.gap_eur,
        )

    def _explain(self, first: Cleared, held: Mapping[Route, float]) -> str:
        forced = [
            f"{load.name} in period {load.period} "
            f"({load.capacity_load_mw:g} of {load.most_mw:g} MW)"
            for load in capacity_loads(self.case, held)
            if load.capacity_load_mw > load.most_mw + 1e-6
        ]
        split = [
            f"{mw:g} of the {order.quantity_mw:g} MW of '{order.order_id}'"
            for order, mw in first.accepted_mw.items()
            if not order.divisible and 0 < mw < order.quantity_mw
        ]
        counted = f"It counted on {', '.join(split[:_NAMED])}, which is indivisible. "
        return (
            f"The first step gave capacity more than the limit of {', '.join(forced[:_NAMED])}, "
            "which takes an energy flow the other way. "
            + (counted if split else "")
            + "No choice of whole orders was found that gives that flow without a loss."
        )
