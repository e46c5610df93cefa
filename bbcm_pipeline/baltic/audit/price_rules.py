"""What the rules ask of prices (POF 3.2 and 9, Market note 11), as inequalities in cents."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from bbcm_pipeline.baltic.market.network import AREAS, BLOCK
from bbcm_pipeline.baltic.results.records import Bundle, Place, Route, other_product
from bbcm_pipeline.baltic.results.stored import StoredAuction


class AtLeast(NamedTuple):
    """One price is at least another."""

    higher: Place
    lower: Place
    cause: Literal["open", "import", "substitution"]
    route: Route | None = None


class Claim(NamedTuple):
    """The prices of these places add up to what a bundle asks for them."""

    bundle: Bundle
    places: tuple[Place, ...]
    asked_cents: int
    volume_mw: int

    @property
    def mtu(self) -> int:
        return self.places[0].mtu


class Transfer(NamedTuple):
    """A resting transfer: two of a bundle's claims each give up what a third receives."""

    receiver: Claim
    givers: tuple[Claim, Claim]


def price_orders(stored: StoredAuction) -> Iterator[AtLeast]:
    if stored.is_fallback:
        return
    for route, flow in stored.flows.items():
        (sender, receiver), back = route.ends, stored.flows[route.back]
        if not flow.congested:
            yield AtLeast(sender, receiver, "open", route)
        if flow.flow_mw > back.flow_mw and (
            not back.flow_mw or (flow.congested and back.congested)
        ):
            yield AtLeast(receiver, sender, "import", route)
    if stored.settings.pricing.forbid_price_reversal:
        for (perimeter, product, t), cover in stored.coverage.items():
            if cover.substituted_mw and product.startswith("mFRR"):
                for n in AREAS if perimeter == BLOCK else [perimeter]:
                    afrr = Place(n, other_product(product), t)
                    yield AtLeast(afrr, Place(n, product, t), "substitution")


def claims_of(bundle: Bundle) -> list[Claim]:
    accepted = bundle.accepted_mtus
    return [
        Claim(
            bundle,
            tuple(bid.place(t) for t in mtus for bid in bundle.bids),
            sum(bid.awards[t].price_cents for t in mtus for bid in bundle.bids),
            max(bid.awards[mtus[0]].accepted_mw for bid in bundle.bids),
        )
        for mtus in ([accepted] if bundle.is_block and accepted else [[t] for t in accepted])
    ]


def transfers_of(bundle: Bundle, claims: list[Claim]) -> list[Transfer]:
    """MTU t + 1 could not pause without losing MTU s, so t and s may pay for it."""
    if not bundle.resting_mtus:
        return []
    at = {claim.mtu: claim for claim in claims}
    return [
        Transfer(at[t + 1], (at[t], at[s]))
        for t in at
        if t + 1 in at
        for s in at
        if t + 2 <= s <= t + bundle.resting_mtus
    ]
