"""The fallback's own rules (Market note 10)."""

import math
from collections.abc import Iterator
from fractions import Fraction

from bbcm_pipeline.baltic.audit.awards import unconditional_offers
from bbcm_pipeline.baltic.audit.balances import NEXT_TO
from bbcm_pipeline.baltic.audit.faults import Fault, differs
from bbcm_pipeline.baltic.market.network import AREAS, BLOCK
from bbcm_pipeline.baltic.results.records import Need, Place, Route, other_product
from bbcm_pipeline.baltic.results.stored import StoredAuction


def share_mw(stored: StoredAuction, place: Place) -> int:
    needs = {n: stored.demand.get(place._replace(area=n), Need()) for n in (*AREAS, BLOCK)}
    own, block = needs[place.area], needs[BLOCK].demand_mw
    total = sum(needs[n].demand_mw for n in AREAS)
    key = Fraction(own.demand_mw, total) if total else Fraction(1, len(AREAS))
    least = own.demand_mw if place.product == "FCR" or not block else own.min_local_mw
    return max(math.ceil(key * block), least)


def _inward(place: Place) -> list[Route]:
    return [Route(m, *place) for m in NEXT_TO[place.area] if place.product != "FCR"]


def due_mw(stored: StoredAuction, place: Place) -> int:
    """The share, or all of the demand that the CZC cannot bring in."""
    czc = sum(stored.czc[route.border].allocated_mw for route in _inward(place))
    rest = stored.demand.get(place, Need()).demand_mw - czc
    return max(share_mw(stored, place), 0 if stored.is_first_edition else rest)


def _surely_given_mw(stored: StoredAuction, route: Route) -> float:
    """What the route can bring from due volumes, whatever the product beside it takes."""
    (sender, receiver), beside = route.ends, other_product(route.product)
    held, areas = stored.unrounded_held_mw, (receiver.area, *NEXT_TO[receiver.area])
    reached = (Place(n, beside, route.mtu) for n in areas if n != sender.area)
    taken = max(0, *(stored.demand.get(p, Need()).demand_mw - held.get(p, 0) for p in reached))
    own = min(held.get(sender, 0), due_mw(stored, sender))
    passing = sum(_surely_given_mw(stored, r) for r in _inward(sender) if r != route.back)
    return min(max(0, stored.czc[route.border].allocated_mw - taken), own + passing)


def _most_mw(stored: StoredAuction, place: Place) -> float:
    """The most that an area can have a reason to buy."""
    most: float = due_mw(stored, place)
    if place.product != "FCR" and not stored.is_first_edition:
        given = sum(_surely_given_mw(stored, route) for route in _inward(place))
        other = place._replace(product=other_product(place.product))
        own, beside = (stored.demand.get(p, Need()) for p in (place, other))
        local = own.min_local_frr_mw + beside.min_local_frr_mw
        most = max(most, own.demand_mw - given, local - stored.unrounded_held_mw.get(other, 0))
    return most


def check_fallback(stored: StoredAuction) -> Iterator[Fault]:
    if stored.is_fallback:
        yield from _shares(stored)
        yield from _czc(stored)


def _shares(stored: StoredAuction) -> Iterator[Fault]:
    """Unconditional volume could always be added, or left out, to buy just what is due."""
    offers = unconditional_offers(stored)
    for place in stored.price_cents:
        due, bought = due_mw(stored, place), stored.unrounded_held_mw.get(place, 0)
        could_add = any(award.accepted_mw < award.offered_mw for _, award in offers[place])
        could_drop = any(award.accepted_mw for _, award in offers[place])
        if bought < due - 0.01 and could_add:
            yield differs("fallback", place, "the volume bought", f"{bought:g} MW", due)
        elif bought > due and could_drop and bought > (most := _most_mw(stored, place)) + 0.01:
            yield differs("fallback", place, "the volume bought", f"{bought:g} MW", f"{most:g}")
    for route, flow in stored.flows.items():
        if route.product == "FCR" and flow.flow_mw:
            yield differs("fallback", route, "flow_mw", flow.flow_mw, 0)


def _czc(stored: StoredAuction) -> Iterator[Fault]:
    def lacking(area: str, sense: str, t: int) -> int:
        places = [Place(area, f"{kind}_{sense}", t) for kind in ("aFRR", "mFRR")]
        return sum(
            max(0, stored.demand.get(p, Need()).demand_mw - share_mw(stored, p)) for p in places
        )

    for border, row in stored.czc.items():
        m, n, t = border
        most = math.floor(stored.limits[border].second_mw + 1e-9)
        wanted = min(max(lacking(n, "up", t), lacking(m, "down", t)), most)
        if row.allocated_mw != wanted:
            yield differs("fallback", border, "allocated_mw", row.allocated_mw, wanted)
