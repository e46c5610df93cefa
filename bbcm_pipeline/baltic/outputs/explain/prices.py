"""Which bid or border set a price."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from math import inf
from typing import NamedTuple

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
_NO_PRICE = "No accepted bid needs a price above 0 here, and the least prices are taken (POF 9)."
_NO_SETTER = "No accepted bid breaks even at this price. `bbcm verify` says whether it is right."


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
    yield from PriceSetters(stored).explained(place)


class Setting(NamedTuple):
    """The bids that set a price, and the sentences that say how."""

    claims: Sequence[Claim]
    sentences: Sequence[str]


class PriceSetters:
    """Of all the prices of one auction."""

    def __init__(self, stored: StoredAuction) -> None:
        self._stored, prices = stored, stored.price_cents
        self._below: dict[Place, list[AtLeast]] = defaultdict(list)
        for order in price_orders(stored):
            if prices[order.higher] == prices[order.lower]:
                self._below[order.higher].append(order)
        self._claims: dict[Place, list[tuple[int, Claim]]] = defaultdict(list)
        for claim in (claim for bundle in stored.bundles for claim in claims_of(bundle)):
            kind = _kind(claim, stored)
            for place in claim.places:
                self._claims[place].append((kind, claim))

    def of(self, place: Place) -> Setting:
        """Follow the equal prices that hold this one up, to the nearest bids that break even."""
        if not self._stored.price_cents[place]:
            return Setting([], [_NO_PRICE])
        paths: dict[Place, list[AtLeast]] = {place: []}
        for higher in (waiting := [place]):
            for order in self._below[higher]:
                if order.lower not in paths:
                    paths[order.lower] = [*paths[higher], order]
                    waiting.append(order.lower)
        found = [(kind, len(paths[at]), at) for at in paths for kind, _ in self._claims[at]]
        if not found or min(found)[0] == 3:
            return Setting([], [_NO_SETTER])
        kind, _, here = min(found)
        claims = [claim for other, claim in self._claims[here] if other == kind]
        sentences = [*map(_step, paths[here])]
        sentences += (_breaks_even(self._stored, claim, kind) for claim in claims[:_NAMED])
        if len(claims) > _NAMED:
            sentences.append(f"So do {len(claims) - _NAMED} more bids.")
        return Setting(claims, sentences)

    def explained(self, place: Place) -> Iterator[str]:
        """With any shortage or border that has a part in it."""
        stored, product = self._stored, place.product
        yield from self.of(place).sentences
        if stored.price_cents[place] > (
            dearest := stored.dearest_accepted_cents.get(place[1:], inf)
        ):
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
