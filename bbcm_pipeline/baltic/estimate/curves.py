"""From three points of each area's curve to simple, divisible bids.

The points are the lowest offer, the procured MW at the clearing price, and the offered MW at the
highest offer. A `Curve` is what is assumed between them.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from bbcm_pipeline.baltic.estimate.assumptions import Assumed, Assumptions
from bbcm_pipeline.baltic.estimate.figures import ROUNDING_MW, CurvePoint, FigureKey, Known
from bbcm_pipeline.baltic.market.bids import Bid, Offer
from bbcm_pipeline.baltic.market.network import AREAS
from bbcm_pipeline.baltic.market.products import Product, Resource

_CENT = Decimal("0.01")


@dataclass(frozen=True)
class Curve:
    # At the share x of the way from the clearing point to an end, the price has gone x ** power.
    power: float
    # The share of the procured MW that asks the clearing price itself.
    at_the_price: float
    # Where the offered MW is not published.
    offered_per_procured: float


CURVES = {"flat": Curve(2, 0.3, 3), "even": Curve(1, 0.1, 2), "steep": Curve(0.8, 0.03, 1.5)}
WIDE_GAP = 15
# The steps' edges, as shares of the way.
_BELOW = (0, 0.12, 0.3, 0.6, 0.95, 1)
_ABOVE = (0, 0.22, 0.42, 0.6, 0.8, 0.97, 1)


def estimated_bids(
    known: Mapping[FigureKey, Known], curve: Curve, cap: Decimal, assumed: Assumptions
) -> list[Bid]:
    offers: dict[tuple[str, Product, Resource, str], list[Offer]] = defaultdict(list)
    for place in sorted(known):
        area, product, t = place
        for resource, name, step in _Supply(known, place, curve, assumed).steps():
            if step.quantity_mw > 0:
                offer = Offer(t, step.quantity_mw, min(step.price_eur_mw_h, cap))
                offers[area, product, resource, name].append(offer)
    return [
        Bid(
            f"estimated-{'' if resource is Resource.PRIMARY else 'TSO-'}{area}",
            f"{product}-{name}",
            area,
            product,
            tuple(own),
            resource=resource,
        )
        for (area, product, resource, name), own in sorted(offers.items())
    ]


class _Supply:
    """Of one area, product and MTU."""

    def __init__(
        self, known: Mapping[FigureKey, Known], place: FigureKey, curve: Curve, assumed: Assumptions
    ) -> None:
        self._all, self._place, self._curve, self._assumed = known, place, curve, assumed
        self._own, self._price = known[place], known[place].price_eur_mw_h

    def steps(self) -> Iterator[tuple[Resource, str, CurvePoint]]:
        own, bought = self._own, _primary_mw(self._own)
        if (offered := own.offered_mw) is None:
            self._note(Assumed.OFFERED)
            offered = math.ceil(bought * self._curve.offered_per_procured)
        if own.drr_mw is None and own.backup_mw is None:
            self._note(Assumed.TSO_RESOURCES)
        for resource, mw in ((Resource.DRR, own.drr_mw), (Resource.BACKUP, own.backup_mw)):
            yield resource, str(resource), CurvePoint(Decimal("0.00"), mw or 0)
        for name, steps in (
            ("below", self._below(bought)),
            ("above", self._above(offered - bought)),
        ):
            for number, step in enumerate(steps, 1):
                yield Resource.PRIMARY, f"{name}-{number:02}", step

    def _below(self, bought: int) -> list[CurvePoint]:
        """The dearest first."""
        if not bought:
            return []
        top = self._dearest_bought()
        if self._own.procured_offers:
            return _listed(self._own.procured_offers, bought, top, self._sets_the_price())
        if (lowest := self._own.lowest_eur_mw_h) is None:
            self._note(Assumed.LOWEST)
        # A price that needs a wide gap above it also needs more MW to hold it up.
        share = (CURVES["flat"] if self._own.gap_eur_mw_h >= WIDE_GAP else self._curve).at_the_price
        first = min(bought, max(math.ceil(bought * share), ROUNDING_MW))
        rest = self._between(top, min(lowest or Decimal(), top), bought - first, _BELOW)
        return [CurvePoint(top, first), *rest]

    def _above(self, left: int) -> list[CurvePoint]:
        """The cheapest first."""
        if left <= 0:
            return []
        if (highest := self._own.highest_eur_mw_h) is None:
            self._note(Assumed.HIGHEST)
            highest = 3 * self._price + 10
        # What was left was no bargain beside what was bought in its place, here or next door.
        area, product, _ = self._place
        both = [product, product.substitute] if product.is_afrr or self._own.is_stood_in_for else []
        here = max(self._prices([area], both if product.is_afrr else [product]))
        rivals = both or [product]
        anywhere, gap = max(self._prices(AREAS, rivals)), self._own.gap_eur_mw_h
        floor = anywhere + gap if gap else max(here + _CENT, min(anywhere + _CENT, highest))
        start = max(self._price, self._own.lowest_eur_mw_h or Decimal())
        steps = self._between(start, max(highest, floor), left, _ABOVE)
        return [CurvePoint(max(price, floor), mw) for price, mw in steps]

    def _between(
        self, start: Decimal, end: Decimal, mw: int, shares: Sequence[float]
    ) -> list[CurvePoint]:
        edges = sorted({math.ceil(round(share * mw, 6)) for share in shares})
        return [
            CurvePoint(
                (start + (end - start) * Decimal(way**self._curve.power)).quantize(_CENT), b - a
            )
            for a, b in pairwise(edges)
            for way in [1 if b == mw else (a + b) / 2 / mw]
        ]

    def _dearest_bought(self) -> Decimal:
        """An area may be paid a price that none of its own offers reaches."""
        highest = self._own.highest_eur_mw_h
        return (
            self._price if highest is None or self._sets_the_price() else min(highest, self._price)
        )

    def _sets_the_price(self) -> bool:
        """Of the areas that share a price and sold something, the one that asked the most."""
        _, product, t = self._place
        places = (FigureKey(n, product, t) for n in AREAS)
        alike = {
            place: own
            for place in places
            if (own := self._all.get(place)) and own.price_eur_mw_h == self._price
            if _primary_mw(own)
        }
        return self._place == max(alike, key=lambda place: _most_asked(alike[place]))

    def _prices(self, areas: Sequence[str], products: Sequence[Product]) -> list[Decimal]:
        places = (FigureKey(n, p, self._place.mtu) for n in areas for p in products)
        return [self._all[place].price_eur_mw_h for place in places if place in self._all]

    def _note(self, what: Assumed) -> None:
        self._assumed.note(what, self._place.mtu, self._place.area, self._place.product)


def _primary_mw(known: Known) -> int:
    """Demand reduction costs nothing, and goes first. Backup goes last."""
    rest = max(0, (known.procured_mw or 0) - (known.drr_mw or 0))
    if known.offered_mw is None:
        return rest
    return max(min(rest, known.offered_mw), rest - (known.backup_mw or 0))


def _most_asked(known: Known) -> Decimal:
    """As far as is known, among what was bought."""
    if known.procured_offers:
        return known.procured_offers[-1].price_eur_mw_h
    return known.price_eur_mw_h if known.highest_eur_mw_h is None else known.highest_eur_mw_h


def _listed(
    offers: Sequence[CurvePoint], bought: int, top: Decimal, sets_price: bool
) -> list[CurvePoint]:
    """The procured offers, the dearest first. What they leave of the volume asks the top price."""
    unlisted = bought - sum(step.quantity_mw for step in offers)
    lacks_top = sets_price and offers[-1].price_eur_mw_h < top
    steps = [CurvePoint(top, max(unlisted, int(lacks_top)))]
    left = bought - steps[0].quantity_mw
    for price, mw in reversed(offers):
        steps.append(CurvePoint(min(price, top), min(mw, left)))
        left -= steps[-1].quantity_mw
    return [step for step in steps if step.quantity_mw]
