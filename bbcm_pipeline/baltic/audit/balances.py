"""Demand, substitution and sharing (POF 4 and 6), and the rounding of flows (POF 11.3)."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from bbcm_pipeline.baltic.audit.faults import NOISE_MW, SUM_NOISE_MW, Fault, differs
from bbcm_pipeline.baltic.market.network import AREAS, BLOCK, PERIMETERS
from bbcm_pipeline.baltic.results.records import Border, Cover, Need, Place, Route, other_product
from bbcm_pipeline.baltic.results.stored import StoredAuction

NEXT_TO = {"EE": ("LV",), "LV": ("EE", "LT"), "LT": ("LV",), BLOCK: ()}


@dataclass(frozen=True)
class Volumes:
    """What the areas hold and share, before or after rounding."""

    stored: StoredAuction
    held: Mapping[Place, float]
    flows: dict[Route, float]

    @classmethod
    def final(cls, stored: StoredAuction) -> "Volumes":
        return cls(stored, stored.held_mw, {r: f.flow_mw for r, f in stored.flows.items()})

    @classmethod
    def unrounded(cls, stored: StoredAuction) -> "Volumes":
        flows = {route: flow.unrounded_mw for route, flow in stored.flows.items()}
        return cls(stored, stored.unrounded_held_mw, flows)

    def local(self, place: Place) -> float:
        areas = AREAS if place.area == BLOCK else [place.area]
        return sum(self.held.get(Place(n, place.product, place.mtu), 0) for n in areas)

    def available(self, place: Place) -> float:
        """Shared FRR still serves its own area. Transferred FCR does not."""
        n, product, t = place
        inward = [Route(m, n, product, t) for m in NEXT_TO[n]]
        leaving = sum(self.flows[route.back] for route in inward) if product == "FCR" else 0
        return self.local(place) + sum(self.flows[route] for route in inward) - leaving

    def local_of(self, place: Place, products: list[str]) -> float:
        return sum(self.local(place._replace(product=product)) for product in products)

    def local_minimums(self, place: Place) -> list[tuple[list[str], int]]:
        """Each with the products that count towards it."""
        need = self.stored.demand[place]
        minimums = [([place.product], need.min_local_mw)]
        minimums += [(with_substitute(place.product), need.min_local_frr_mw)]
        return [(products, mw) for products, mw in minimums if mw]

    def local_shortfalls(self, place: Place) -> list[tuple[list[str], float]]:
        minimums = self.local_minimums(place)
        return [(own, max(0, mw - self.local_of(place, own))) for own, mw in minimums]

    def cover(self, place: Place) -> Cover:
        """A product covers its own demand first, and stands in only where that helps."""
        shortfall = sum(mw for _, mw in self.local_shortfalls(place))
        # The first edition curtailed the demand by what its local minimum lacked.
        not_local = shortfall if shortfall and self.stored.is_first_edition else 0
        lacking = max(0, self.stored.demand[place].demand_mw - self.available(place) - not_local)
        received = 0.0
        if lacking and place.product != "FCR" and not self.stored.is_fallback:
            other = place._replace(product=other_product(place.product))
            spare = self.available(other) - self.stored.demand.get(other, Need()).demand_mw
            received = min(lacking, max(0, spare))
        return Cover(received, not_local + lacking - received, shortfall - not_local)

    def excess(self, route: Route) -> float:
        """By how much the flow passes what the sender has, apart from the receiver's own."""
        m, n, product, t = route
        passing = sum(self.flows[Route(k, m, product, t)] for k in NEXT_TO[m] if k != n)
        excess = self.flows[route] - self.held.get(Place(m, product, t), 0) - passing
        return max(excess, -self.available(route.ends[0])) if self.flows[route] else 0

    def czc_use(self, route: Route) -> float:
        """Of the route and of the other product beside it."""
        beside = route._replace(product=other_product(route.product))
        return self.flows[route] + self.flows[beside]

    def czc_uses(self, border: Border) -> tuple[float, float]:
        """Up, and down."""
        m, n, t = border
        return self.czc_use(Route(m, n, "aFRR_up", t)), self.czc_use(Route(n, m, "aFRR_down", t))


def check_balances(stored: StoredAuction) -> Iterator[Fault]:
    final = Volumes.final(stored)
    for place, reported in stored.coverage.items():
        for column, found, wanted in zip(Cover._fields, reported, final.cover(place), strict=True):
            if found != wanted:
                yield differs("demand", place, column, found, f"{wanted:g}")
    for volumes in [final] if stored.is_fallback else [final, Volumes.unrounded(stored)]:
        for route, mw in volumes.flows.items():
            if mw < 0:
                yield Fault("sharing", str(route), f"the flow is {mw:g} MW.")
            elif mw and (excess := volumes.excess(route)) > SUM_NOISE_MW:
                message = f"{mw:g} MW are {excess:g} more than {route.source} can pass on."
                yield Fault("sharing", str(route), message)


def check_flow_rounding(stored: StoredAuction) -> Iterator[Fault]:
    """No step of 1 MW in one flow may leave less unmet, pass the first limit less, or be nearer."""
    final, by_mtu = Volumes.final(stored), defaultdict(list)
    for route in stored.flows:
        by_mtu[route.mtu].append(route)
    short = {
        (product, place.mtu)
        for place, cover in stored.coverage.items()
        if cover.unmet_mw or (cover.substituted_mw and place.product.startswith("aFRR"))
        for product in with_substitute(place.product)
    }
    for route, flow in stored.flows.items():
        nearest = 0 if stored.is_fallback else math.ceil(flow.unrounded_mw - 0.5 - NOISE_MW)
        is_fixed = stored.is_fallback and route.product == "FCR"
        is_plain = flow.flow_mw == nearest and not _beyond_first_limit(final, route)
        if is_fixed or (is_plain and route[2:] not in short):
            continue
        now = (*_shortfall(final, route), abs(flow.flow_mw - nearest))
        for mw in (flow.flow_mw - 1, flow.flow_mw + 1):
            final.flows[route] = mw
            is_better = (*_shortfall(final, route), abs(mw - nearest)) < now
            if mw >= 0 and is_better and _is_allowed(final, route, by_mtu[route.mtu]):
                message = (
                    f"flow_mw is {flow.flow_mw}, from {flow.unrounded_mw:g}. "
                    f"{mw} would be nearer, cover more demand, or keep to the first limit."
                )
                yield Fault("rounding", str(route), message)
        final.flows[route] = flow.flow_mw


def with_substitute(product: str) -> list[str]:
    return [product] if product == "FCR" else [product, other_product(product)]


def _shortfall(volumes: Volumes, route: Route) -> tuple[float, float, float]:
    """Unmet demand, mFRR in place of aFRR and second-level CZC that the route has a bearing on."""
    products = with_substitute(route.product)
    places = [Place(n, p, route.mtu) for n in PERIMETERS for p in products]
    covers = {place: volumes.cover(place) for place in places if place in volumes.stored.demand}
    return (
        sum(cover.unmet_mw for cover in covers.values()),
        sum(c.substituted_mw for place, c in covers.items() if place.product.startswith("aFRR")),
        _beyond_first_limit(volumes, route),
    )


def _beyond_first_limit(volumes: Volumes, route: Route) -> float:
    stored = volumes.stored
    if route.product == "FCR" or stored.is_fallback or stored.is_first_edition:
        return 0
    return max(0, volumes.czc_use(route) - math.floor(stored.limits[route.border].first_mw + 1e-9))


def _is_allowed(volumes: Volumes, route: Route, beside: list[Route]) -> bool:
    stored = volumes.stored
    if route.product != "FCR":
        limit = stored.limits[route.border].second_mw
        if stored.is_fallback:
            limit = stored.czc[route.border].allocated_mw
        if volumes.czc_use(route) > limit + 1e-9:
            return False
    return all(volumes.excess(other) <= 0 for other in beside)
