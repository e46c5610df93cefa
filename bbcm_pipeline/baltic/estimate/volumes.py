"""What each area bought, and what was demanded, with the gaps in either filled from the other."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

from bbcm_pipeline.baltic.estimate.assumptions import Assumed, Assumptions
from bbcm_pipeline.baltic.estimate.figures import ROUNDING_MW, DayFigures, FigureKey, Known
from bbcm_pipeline.baltic.market.inputs import Demand
from bbcm_pipeline.baltic.market.network import AREAS, BLOCK, PERIMETERS
from bbcm_pipeline.baltic.market.products import DOWN, UP, Product

# Those that can stand in for each other.
_FAMILIES = ((Product.FCR,), UP, DOWN)


def with_procured(figures: DayFigures, assumed: Assumptions) -> dict[FigureKey, Known]:
    """The places that have a price, and a procured volume or something to take for it."""
    found = {}
    for t in figures.day.mtus:
        for p in Product:
            places = [FigureKey(n, p, t) for n in AREAS]
            known = {own: _summed(figures.known[own]) for own in places if own in figures.known}
            shares = _shares(figures, places, known)
            for place in places:
                if place not in known:
                    assumed.note(Assumed.NO_PRICE, t, place.area, p)
                elif known[place].procured_mw is not None:
                    found[place] = known[place]
                elif place in shares:
                    assumed.note(Assumed.PROCURED, t, place.area, p)
                    found[place] = replace(known[place], procured_mw=shares[place])
                else:
                    assumed.note(Assumed.NO_VOLUME, t, place.area, p)
        for afrr, mfrr in (UP, DOWN):
            bought = (found.get(FigureKey(n, afrr, t)) for n in AREAS)
            total = sum(own.procured_mw or 0 for own in bought if own)
            if figures.demand_mw and total > _need(figures, [afrr], t) + ROUNDING_MW:
                for place in found.keys() & {FigureKey(n, mfrr, t) for n in AREAS}:
                    found[place] = replace(found[place], is_stood_in_for=True)
    return found


def _summed(known: Known) -> Known:
    if known.procured_mw is not None or not known.procured_offers:
        return known
    listed = sum(step.quantity_mw for step in known.procured_offers)
    return replace(known, procured_mw=listed + (known.drr_mw or 0))


def _shares(
    figures: DayFigures, places: Sequence[FigureKey], known: Mapping[FigureKey, Known]
) -> dict[FigureKey, int]:
    """Of the demand that the TSOs' volumes leave open, for the places without one."""
    _, p, t = places[0]
    if not any(FigureKey(n, p, t) in figures.demand_mw for n in PERIMETERS):
        return {}
    left = max(0, _need(figures, [p], t) - sum(own.procured_mw or 0 for own in known.values()))
    others = [own for own in places if own not in known or known[own].procured_mw is None]
    weights = [figures.demand_mw.get(own, 0) for own in others]
    weights = weights if any(weights) else [1] * len(others)
    edges = [0, *(math.ceil(left * part / sum(weights)) for part in accumulate(weights))]
    return {own: edges[k + 1] - edges[k] for k, own in enumerate(others)}


def _need(figures: DayFigures, products: Sequence[Product], t: int) -> int:
    """The least that must be bought. Shared FRR serves every area, and FCR only one."""
    *areas, block = (
        sum(figures.demand_mw.get(FigureKey(n, p, t), 0) for p in products) for n in PERIMETERS
    )
    return max(block, sum(areas) if Product.FCR in products else max(areas))


def demand_of(
    figures: DayFigures, known: Mapping[FigureKey, Known], assumed: Assumptions
) -> list[Demand]:
    demand = []
    for t in figures.day.mtus:
        for family in _FAMILIES:
            places = [FigureKey(n, p, t) for p in family for n in PERIMETERS]
            bought = {own: known[own].procured_mw or 0 for own in places if own in known}
            given = {own: figures.demand_mw[own] for own in places if own in figures.demand_mw}
            demanded = {own.product for own in given}
            is_covered = sum(bought.values()) >= _need(figures, family, t) or all(
                FigureKey(n, p, t) in known for n in AREAS for p in demanded
            )
            # aFRR may have been bought for mFRR alone.
            unasked = {own.product for own, mw in bought.items() if mw} - demanded
            is_explained = all(p.is_afrr and p.substitute in demanded for p in unasked)
            if not (is_covered and is_explained):
                given = dict(bought)
                for p in dict.fromkeys(own.product for own in bought):
                    assumed.note(Assumed.DEMAND, t, p)
                    given[FigureKey(BLOCK, p, t)] = sum(
                        bought.get(FigureKey(n, p, t), 0) for n in AREAS
                    )
            demand += [Demand(*place, mw) for place, mw in sorted(given.items())]
    return demand
