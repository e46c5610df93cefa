"""The warnings that the rules ask for."""

from collections.abc import Iterator

from bbcm_pipeline.baltic.audit.balances import Volumes, with_substitute
from bbcm_pipeline.baltic.audit.faults import SUM_NOISE_MW, Fault
from bbcm_pipeline.baltic.results.records import Place, eur
from bbcm_pipeline.baltic.results.stored import StoredAuction


def unmet_by_rounding(unrounded: Volumes, place: Place) -> float:
    """Of the place's product and its substitute together."""
    stored = unrounded.stored
    both = (place._replace(product=p) for p in with_substitute(place.product))
    places = [own for own in both if own in stored.coverage]
    more = sum(stored.coverage[own].unmet_mw - unrounded.cover(own).unmet_mw for own in places)
    return more if more > 2 * SUM_NOISE_MW and not stored.is_fallback else 0.0


def check_warnings(stored: StoredAuction) -> Iterator[Fault]:
    if stored.is_first_edition:
        return
    warnings = [message for (message,) in stored.rows("run_warnings", "message")]

    def says(*words: str) -> bool:
        return any(all(word in message for word in words) for message in warnings)

    unrounded = Volumes.unrounded(stored)
    for place, cover in stored.coverage.items():
        is_told = not cover.unmet_mw or says("unmet", "round", place.product, f" {place.area} ")
        if not is_told and (mw := unmet_by_rounding(unrounded, place)):
            message = f"rounding leaves {mw:g} MW unmet, and no warning says so."
            yield Fault("warnings", str(place), message)

    told = {
        bid.place(t)[1:]
        for bundle in stored.bundles
        if bundle.accepted_mtus and not bundle.is_simple
        for bid in bundle.bids
        if says(f"'{bid.bid_id}' of '{bid.bsp}'", "above every accepted bid")
        for t in bundle.accepted_mtus
    }
    follows_mfrr = stored.settings.pricing.forbid_price_reversal
    for place, cents in stored.price_cents.items():
        is_explained = place[1:] in told or (follows_mfrr and place.product.startswith("aFRR"))
        if not is_explained and cents > stored.dearest_accepted_cents.get(place[1:], cents):
            message = f"{eur(cents)} is above every accepted bid, and no warning says why."
            yield Fault("warnings", str(place), message)
