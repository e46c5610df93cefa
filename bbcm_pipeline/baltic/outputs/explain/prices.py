"""Which bid or border set a price."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from math import inf

from bbcm_pipeline.baltic.audit.balances import Volumes
from bbcm_pipeline.baltic.audit.borders import cause_of_congestion
from bbcm_pipeline.baltic.audit.least_prices import surplus_cents
from bbcm_pipeline.baltic.audit.price_rules import AtLeast, Claim, claims_of, price_orders
from bbcm_pipeline.baltic.market.network import AREAS
from bbcm_pipeline.baltic.market.products import Auction, Product
from bbcm_pipeline.baltic.outputs.explain.corners import about_place
from bbcm_pipeline.baltic.outputs.explain.times import mtu_at, spans
from bbcm_pipeline.baltic.results.records import Place, eur
from bbcm_pipeline.baltic.results.stored import StoredAuction
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.sql import Connection

_NAMED = 5


def explain_price(con: Connection, day: date, area: str, product: str, time: str) -> Iterator[str]:
    area, product = _one_of(area, AREAS), _one_of(product, tuple(Product))
    stored = StoredAuction(con, day, Auction.FCR if product == Product.FCR else Auction.FRR)
    if not stored.price_cents:
        raise InputError(f"{stored.auction} has no prices for {day}.")
    place = Place(area, product, mtu_at(stored.day, time))
    yield (
        f"{product} in {area} on {day}, {spans(stored.day, [place.mtu])}: "
        f"{eur(stored.price_cents[place])} EUR/MW/h."
    )
    if stored.price_cents[place]:
        yield from _setters(stored, place)
    else:
        yield "No accepted bid needs a price above 0 here, and the least prices are taken (POF 9)."
    if stored.price_cents[place] > (dearest := stored.dearest_accepted_cents.get(place[1:], inf)):
        yield f"That is above every accepted bid for {product}: none asks over {eur(dearest)}."
    volumes = Volumes.unrounded(stored)
    yield from about_place(volumes, place)
    if stored.is_fallback:
        yield "This is a fallback result, in which each area is priced alone."
        return
    for route in stored.flows:
        sender, receiver = (stored.price_cents[end] for end in route.ends)
        if place in route.ends and receiver > sender:
            yield (
                f"{route.sink} pays {eur(receiver)} and {route.source} {eur(sender)}, because "
                f"sharing from {route.source} to {route.sink} is congested: "
                f"{cause_of_congestion(volumes, route)}."
            )


def _one_of(text: str, names: tuple[str, ...]) -> str:
    for name in names:
        if name.lower() == text.lower():
            return str(name)
    raise InputError(f"'{text}' is not known. Use one of {', '.join(names)}.")


def _setters(stored: StoredAuction, place: Place) -> Iterator[str]:
    """Follow the equal prices that hold this one up, to the nearest bids that break even."""
    prices, below = stored.price_cents, defaultdict(list)
    for order in price_orders(stored):
        if prices[order.higher] == prices[order.lower]:
            below[order.higher].append(order)
    paths: dict[Place, list[AtLeast]] = {place: []}
    for higher in (waiting := [place]):
        for order in below[higher]:
            if order.lower not in paths:
                paths[order.lower] = [*paths[higher], order]
                waiting.append(order.lower)
    found = [
        (_kind(claim, stored), len(paths[here]), here, claim)
        for bundle in stored.bundles
        for claim in claims_of(bundle)
        for here in claim.places
        if here in paths
    ]
    kind, _, here, _ = min(found, key=lambda setter: setter[:3])
    claims = [claim for other, _, at, claim in found if (other, at) == (kind, here)]
    yield from map(_step, paths[here])
    if kind == 2:
        claims = [claim for claim in claims if claim.bundle.resting_mtus]
    yield from (_breaks_even(stored, claim, kind) for claim in claims[:_NAMED])
    if len(claims) > _NAMED:
        yield f"So do {len(claims) - _NAMED} more bids."


def _kind(claim: Claim, stored: StoredAuction) -> int:
    """0: even by itself. 1: even as a sum, but for rounding. 2: it rests. 3: none of these."""
    if 0 <= surplus_cents(claim, stored.price_cents) < len(claim.places):
        return int(len(claim.places) > 1)
    return 2 if claim.bundle.resting_mtus else 3


def _step(order: AtLeast) -> str:
    high, low = order.higher, order.lower
    return {
        "open": f"Sharing from {high.area} to {low.area} is open, so {high.area} takes "
        f"{low.area}'s price (Market note 11).",
        "import": f"{high.area} imports from {low.area}, so it pays at least {low.area}'s price.",
        "substitution": f"{high.product} stands in for {low.product}, so it earns at least as "
        "much (pricing.forbid_price_reversal).",
    }[order.cause]


def _breaks_even(stored: StoredAuction, claim: Claim, kind: int) -> str:
    who = (
        f"It is set by {claim.bundle} in {claim.places[0].area}, accepted for {claim.volume_mw} MW"
    )
    if kind == 0:
        return f"{who} at {eur(claim.asked_cents)}: no accepted bid may lose money (POF 3.2)."
    if kind == 1:
        when = spans(stored.day, sorted({place.mtu for place in claim.places}))
        return (
            f"{who}. Its {len(claim.places)} prices at {when} must add up to "
            f"{eur(claim.asked_cents)}, which is spread where it costs least (POF 9)."
        )
    return (
        f"{who}. Its rest keeps it running through MTUs in which it would lose, and the prices "
        "around them make that up at the least cost (POF 3.2)."
    )
