"""Nothing is short while a bid that could cover it stands idle (POF 8, step 1)."""

from collections.abc import Iterator

from bbcm_pipeline.baltic.audit.awards import unconditional_offers
from bbcm_pipeline.baltic.audit.balances import NEXT_TO, Volumes, with_substitute
from bbcm_pipeline.baltic.audit.faults import Fault
from bbcm_pipeline.baltic.market.network import AREAS, BLOCK
from bbcm_pipeline.baltic.results.records import Place, Route
from bbcm_pipeline.baltic.results.stored import StoredAuction

_CLEAR_MW = 0.01


def check_shortages(stored: StoredAuction) -> Iterator[Fault]:
    if stored.is_first_edition:
        return
    volumes = Volumes.final(stored) if stored.is_fallback else Volumes.unrounded(stored)
    wanted = [want for place in stored.demand for want in _wants(volumes, place)]
    offers = unconditional_offers(stored) if wanted else {}
    for place, lack, sources in wanted:
        for bid, award in (offer for source in sources for offer in offers.get(source, ())):
            if (idle := award.offered_mw - award.unrounded_mw) > _CLEAR_MW:
                message = f"{lack}, while {bid} has {idle:g} MW left that could cover it."
                yield Fault("shortage", str(place), message)
                break


def _wants(volumes: Volumes, place: Place) -> Iterator[tuple[Place, str, list[Place]]]:
    """What the place lacks, and where a further MW would help."""
    is_fallback = volumes.stored.is_fallback
    if is_fallback and place.area == BLOCK:
        return
    own = AREAS if place.area == BLOCK else [place.area]
    for products, mw in volumes.local_shortfalls(place):
        if mw > _CLEAR_MW:
            sources = [Place(n, p, place.mtu) for n in own for p in products]
            yield place, f"the minimum local volume lacks {mw:g} MW", sources
    if (mw := volumes.cover(place).unmet_mw) > _CLEAR_MW:
        products = [place.product] if is_fallback else with_substitute(place.product)
        starts = (Place(n, p, place.mtu) for n in own for p in products)
        sources = [place] if is_fallback else [s for at in starts for s in _in_reach(volumes, at)]
        yield place, f"{mw:g} MW are unmet", sources


def _in_reach(volumes: Volumes, place: Place, not_from: str = "") -> Iterator[Place]:
    """Itself, and what can be shared with it within the second limit."""
    yield place
    for m in (m for m in NEXT_TO[place.area] if m != not_from):
        route = Route(m, *place)
        if route.product == "FCR" or (
            volumes.stored.limits[route.border].second_mw - volumes.czc_use(route) > _CLEAR_MW
        ):
            yield from _in_reach(volumes, route.ends[0], place.area)
