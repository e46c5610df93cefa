"""A scenario's result as the rows of its tables."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace as Row

from bbcm_pipeline.coopt.clearing.loads import capacity_loads
from bbcm_pipeline.coopt.clearing.payments import least_payments_eur
from bbcm_pipeline.coopt.clearing.volumes import Cleared
from bbcm_pipeline.coopt.market import (
    DOWN,
    ENERGY,
    UP,
    Branch,
    Case,
    Line,
    Order,
    Route,
    ZoneMarket,
)
from bbcm_pipeline.coopt.pricing import Prices

# Below this for each MW, a gain is the solver's noise.
_NOISE_EUR = 1e-6


def merged(parts: Iterable[Cleared]) -> Cleared:
    accepted, flows, positions, prices, gap = {}, {}, {}, Prices({}, {}), 0.0
    for part in parts:
        accepted.update(part.accepted_mw)
        flows.update(part.flows_mw)
        positions.update(part.positions_mw)
        prices.of_places.update(part.prices.of_places)
        prices.of_limits.update(part.prices.of_limits)
        prices.unheld.update(part.prices.unheld)
        gap += part.gap_eur
    return Cleared(accepted, flows, positions, prices, gap)


def exact(value: float | None) -> str | None:
    """For a decimal column."""
    return None if value is None else f"{round(value, 6) + 0.0:.6f}"


@dataclass
class Result:
    case: Case
    cleared: Cleared

    def _margin(self, order: Order) -> float:
        price = self.cleared.prices.of_places.get(order.place, order.price_eur)
        margin = order.sign * (price - order.price_eur)
        return margin if abs(margin) > _NOISE_EUR else 0.0

    @cached_property
    def _groups(self) -> list[list[Order]]:
        alone = ([order] for order in self.case.orders if order.link_id is None)
        return [*alone, *self.case.links.values()]

    def _best(self, group: list[Order]) -> tuple[str | None, float, float]:
        """The best market, the gain there, and how much of that is forgone."""
        best = max(group, key=lambda order: self._margin(order) * order.quantity_mw)
        most = max(0.0, self._margin(best) * best.quantity_mw)
        forgone = most - sum(self._margin(o) * self.cleared.accepted_mw[o] for o in group)
        is_noise = forgone < 4 * _NOISE_EUR * sum(order.quantity_mw for order in group)
        return best.market if most else None, most, 0.0 if is_noise else forgone

    def totals(self) -> dict[str, float]:
        accepted, prices = self.cleared.accepted_mw.items(), self.cleared.prices.of_places
        return {
            "welfare_eur": -sum(o.sign * o.price_eur * mw for o, mw in accepted),
            "supply_cost_eur": sum(o.price_eur * mw for o, mw in accepted if o.side == "sell"),
            "congestion_rent_eur": -sum(o.sign * prices[o.place] * mw for o, mw in accepted if mw),
            "least_payments_eur": least_payments_eur(self.cleared.accepted_mw),
            "forgone_eur": sum(self._best(group)[2] for group in self._groups),
            "gap_eur": round(self.cleared.gap_eur, 4),
        }

    def orders(self) -> Iterator[Row]:
        for group in self._groups:
            market, most, forgone = self._best(group)
            for order in group:
                mw = self.cleared.accepted_mw[order]
                yield Row(
                    **vars(order),
                    limit_eur=exact(order.price_eur),
                    accepted_mw=mw,
                    surplus_eur=exact(self._margin(order) * mw),
                    best_market=market,
                    best_surplus_eur=exact(most),
                    forgone_eur=exact(forgone),
                )

    def prices(self) -> Iterator[Row]:
        for place, price in sorted(self.cleared.prices.of_places.items()):
            yield Row(**place._asdict(), price_eur=exact(price), **self._mark(place))

    def _mark(self, priced: ZoneMarket | Line | Branch) -> dict[str, bool]:
        return {"price_is_held": priced not in self.cleared.prices.unheld}

    def flows(self) -> Iterator[Row]:
        for route, mw in sorted(self.cleared.flows_mw.items()):
            yield Row(**route._asdict(), flow_mw=mw)

    def network(self) -> dict[type, list[Row]]:
        """The rows of the lines, and those of the branches."""
        rows: dict[type, list[Row]] = defaultdict(list)
        listed = set(self.case.lines)
        for load in capacity_loads(self.case, self.cleared.flows_mw):
            element = load.element
            if isinstance(element, Branch) or element in listed:
                own = self._branch(element) if isinstance(element, Branch) else self._line(element)
                price = exact(self.cleared.prices.of_limits.get(element, 0.0))
                loads = {"up_mw": load.up_mw, "down_mw": load.down_mw, "price_eur": price}
                rows[type(element)].append(
                    Row(**element._asdict() | loads | own, **self._mark(element))
                )
        return rows

    def _line(self, line: Line) -> dict[str, object]:
        m, n, t, _ = line
        flows, prices = self.cleared.flows_mw, self.cleared.prices.of_places
        there, back = Route(m, n, ENERGY, t), Route(n, m, ENERGY, t)
        rent = 0.0
        for route in (there, Route(m, n, UP, t), Route(n, m, DOWN, t)):
            sender, receiver = (
                prices.get(ZoneMarket(zone, route.market, t), 0.0) for zone in route[:2]
            )
            rent += flows.get(route, 0.0) * (receiver - sender)
        energy = flows.get(there, 0.0) - flows.get(back, 0.0)
        return {"energy_mw": energy, "congestion_rent_eur": exact(rent)}

    def _branch(self, branch: Branch) -> dict[str, object]:
        ptdfs = dict(zip(self.case.flow_based_zones, branch.ptdfs, strict=True))
        positions = self.cleared.positions_mw
        energy = sum(
            f * positions.get(ZoneMarket(z, ENERGY, branch.period), 0) for z, f in ptdfs.items()
        )
        return {"energy_mw": round(energy, 6) + 0.0, "ptdfs": json.dumps(ptdfs)}
