"""The fallback's own rules (Market note 10)."""

import math
from collections.abc import Iterator
from fractions import Fraction

from bbcm_pipeline.baltic.audit.awards import unconditional_offers
from bbcm_pipeline.baltic.audit.faults import Fault, differs
from bbcm_pipeline.baltic.audit.records import Need, Place
from bbcm_pipeline.baltic.audit.stored import StoredAuction
from bbcm_pipeline.baltic.market.network import AREAS, BLOCK


def share_mw(stored: StoredAuction, place: Place) -> int:
    needs = {n: stored.demand.get(place._replace(area=n), Need()) for n in (*AREAS, BLOCK)}
    own, block = needs[place.area], needs[BLOCK].demand_mw
    total = sum(needs[n].demand_mw for n in AREAS)
    key = Fraction(own.demand_mw, total) if total else Fraction(1, len(AREAS))
    least = own.demand_mw if place.product == "FCR" or not block else own.min_local_mw
    return max(math.ceil(key * block), least)


def check_fallback(stored: StoredAuction) -> Iterator[Fault]:
    if stored.is_fallback:
        yield from _shares(stored)
        yield from _czc(stored)


def _shares(stored: StoredAuction) -> Iterator[Fault]:
    """Unconditional volume could always be added, or left out, to meet the share exactly."""
    offers = unconditional_offers(stored)
    for place in stored.price_cents:
        share, bought = share_mw(stored, place), stored.unrounded_held_mw.get(place, 0)
        could_add = any(award.accepted_mw < award.offered_mw for _, award in offers[place])
        could_drop = any(award.accepted_mw for _, award in offers[place])
        if (bought < share - 0.01 and could_add) or (bought > share + 0.01 and could_drop):
            yield differs("fallback", place, "the volume bought", f"{bought:g} MW", share)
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
