"""An estimated day's NTCs, limits, forecast and mark-ups: as given, as published, or assumed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from bbcm_pipeline.baltic.estimate.assumptions import Assumed, Assumptions
from bbcm_pipeline.baltic.estimate.figures import DayFigures, FigureKey, Known
from bbcm_pipeline.baltic.forecast.curves import Network
from bbcm_pipeline.baltic.forecast.reference_day import LacksPrices
from bbcm_pipeline.baltic.market.inputs import Markup, Ntc, ZoneForecast
from bbcm_pipeline.baltic.market.network import AREAS, BALTIC_DIRECTIONS, Direction, czc_direction
from bbcm_pipeline.baltic.market.products import Auction, Product
from bbcm_pipeline.baltic.pipeline.given_borders import GivenBorders

_NTC_MW = 1000.0


@dataclass(frozen=True)
class Borders:
    ntc: Sequence[Ntc] = ()
    forecast: Sequence[ZoneForecast] = ()
    markups: Sequence[Markup] = ()
    # As a run will make them, from these and from history.
    curves: Sequence[ZoneForecast] = ()
    # Each of these demands 1 MW, which crosses a border that is otherwise closed.
    importers: Sequence[FigureKey] = ()


def estimated_borders(
    given: GivenBorders,
    figures: DayFigures,
    known: Mapping[FigureKey, Known],
    mtus: Sequence[int],
    assumed: Assumptions,
) -> Borders:
    """For the MTUs with FRR demand."""
    if not mtus:
        return Borders()
    rows = {(Direction(row.from_zone, row.to_zone), row.mtu): row for row in given.ntc}
    for direction in dict.fromkeys([*BALTIC_DIRECTIONS, *(direction for direction, _ in rows)]):
        for t in (t for t in mtus if (direction, t) not in rows):
            assumed.note(Assumed.NTC, t, direction)
            rows[direction, t] = Ntc(*direction, t, _NTC_MW)
    forecast = given.forecast
    try:
        curves = given.day_ahead(list(rows.values()), mtus).forecast
    except LacksPrices:
        zones = Network.of(rows.values()).zones
        forecast = curves = tuple(ZoneForecast(zone, t, 0) for t in mtus for zone in zones)
        for t in mtus:
            assumed.note(Assumed.FORECAST, t)
    markups = {key: Markup(*key[0], key[1], eur) for key, eur in figures.markups_eur_mwh.items()}
    markups |= {(Direction(row.from_zone, row.to_zone), row.mtu): row for row in given.markups}
    doubts = (Assumed.NTC, Assumed.FORECAST, Assumed.DEMAND)
    in_doubt = {t for what in doubts for own in assumed.made.get(what, {}).values() for t in own}
    importers = []
    for key in ((direction, t) for direction in BALTIC_DIRECTIONS for t in mtus):
        direction, t = key
        if (row := rows[key]).first_limit_pct is None and row.second_limit_pct is None:
            row = given.with_limits(row, *figures.limits.get(key, (None, None)))
        if row.first_limit_pct is None:
            assumed.note(Assumed.LIMITS, t, direction)
        if t in in_doubt and row.ntc_mw and (parted := _parted(known, direction, t)):
            assumed.note(Assumed.CONGESTION, t, direction)
            own = [p for p in _importers(known, direction, t, parted) if _is_guessed(assumed, p)]
            importers += own
            share = 100 * max(figures.allocated_mw.get(key, 0), len(own)) / row.ntc_mw
            row = replace(row, first_limit_pct=min(share, row.limits_pct(given.settings.czc)[0]))
        rows[key] = row
        if key not in markups:
            assumed.note(Assumed.MARKUPS, t, direction)
    ntc = [rows[key] for key in sorted(rows)]
    return Borders(ntc, forecast, [markups[key] for key in sorted(markups)], curves, importers)


def _parted(known: Mapping[FigureKey, Known], direction: Direction, t: int) -> list[Product]:
    """The products whose sharing takes this CZC, and which are dearer where they would go."""
    return [
        product
        for product in Auction.FRR.products
        for m, n in [
            (known.get(FigureKey(a, product, t)) for a in czc_direction(direction, product))
        ]
        if m and n and n.price_eur_mw_h > m.price_eur_mw_h
    ]


def _importers(
    known: Mapping[FigureKey, Known], direction: Direction, t: int, parted: Sequence[Product]
) -> Iterator[FigureKey]:
    """An area that bought nothing has its neighbour's price only if something reaches it.

    Up and down each have the whole limit, so a MW for one would leave the other uncongested.
    """
    for product in (
        p for p in Auction.FRR.products if {own.is_down for own in parted} == {p.is_down}
    ):
        sender, receiver = czc_direction(direction, product)
        # Latvia lies between the two others.
        side = [sender] if receiver == "LV" else set(AREAS) - {receiver}
        own = known.get(place := FigureKey(receiver, product, t))
        sellers = filter(None, (known.get(FigureKey(n, product, t)) for n in side))
        prices = {seller.price_eur_mw_h for seller in sellers if seller.procured_mw}
        if own and not own.procured_mw and own.price_eur_mw_h in prices:
            yield place


def _is_guessed(assumed: Assumptions, place: FigureKey) -> bool:
    return place.mtu in assumed.made.get(Assumed.DEMAND, {}).get(place.product, ())
