"""Clear the estimated book, and hold back its unbought offers where it misses a published price.

The real book has blocks and minimums. So it may leave an offer that a book of simple bids takes,
most often to free a border for energy.
"""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from decimal import Decimal

from bbcm_pipeline.baltic.estimate.assumptions import Assumptions
from bbcm_pipeline.baltic.estimate.curves import WIDE_GAP, Curve, estimated_bids
from bbcm_pipeline.baltic.estimate.figures import FigureKey, Known
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.baltic.market.results import ClearingPrice
from bbcm_pipeline.baltic.pipeline.from_records import priced
from bbcm_pipeline.baltic.tables.records import read
from bbcm_pipeline.baltic.tables.results import CLEARING_PRICES

# In EUR/MW/h, tried in turn.
_GAPS = (4, WIDE_GAP, 60)

# An MTU, and whether it is its down products.
Side = tuple[int, bool]


def calibrated(
    frr: AuctionInput, known: Mapping[FigureKey, Known], curve: Curve, cap: Decimal
) -> dict[FigureKey, Known]:
    """Each side takes the least gap that misses the fewest prices. `frr` lacks only its bids."""
    gaps: dict[Side, int] = {}
    misses = _misses(frr, known, frr.demand_mtus, curve, cap)
    for gap in _GAPS:
        if not (missed := +misses):
            break
        tried = _with_gaps(known, gaps | dict.fromkeys(missed, gap))
        found = _misses(frr, tried, {t for t, _ in missed}, curve, cap)
        for side in (side for side in missed if found[side] < misses[side]):
            gaps[side], misses[side] = gap, found[side]
    return _with_gaps(known, gaps)


def _with_gaps(
    known: Mapping[FigureKey, Known], gaps: Mapping[Side, int]
) -> dict[FigureKey, Known]:
    return {
        place: replace(own, gap_eur_mw_h=gaps[side]) if _is_frr(place) and side in gaps else own
        for place, own in known.items()
        for side in [(place.mtu, place.product.is_down)]
    }


def _is_frr(place: FigureKey) -> bool:
    return place.product is not Product.FCR


def _misses(
    frr: AuctionInput,
    known: Mapping[FigureKey, Known],
    mtus: Collection[int],
    curve: Curve,
    cap: Decimal,
) -> Counter[Side]:
    """Simple bids tie no MTU to another, so these are cleared alone."""
    own = {place: row for place, row in known.items() if _is_frr(place) and place.mtu in mtus}
    auction = replace(
        frr,
        bids=tuple(estimated_bids(own, curve, cap, Assumptions(frr.day))),
        demand=tuple(row for row in frr.demand if row.mtu in mtus),
        forecast=tuple(row for row in frr.forecast if row.mtu in mtus),
    )
    return Counter(
        (row.mtu, row.product.is_down)
        for row in read(priced(auction).store.by_name(), CLEARING_PRICES, ClearingPrice)
        if (figures := own.get(FigureKey(row.area, row.product, row.mtu)))
        and figures.price_eur_mw_h != row.price_eur_mw_h
    )
