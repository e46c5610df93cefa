"""What volumes and flows leave uncovered, where a reader of the summary would not see it."""

from collections import defaultdict
from collections.abc import Iterable

from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.network import BLOCK
from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.baltic.market.results import Allocation, BidResult, UnroundedFlow

# Perimeter, product and MTU.
ReserveKey = tuple[str, Product, int]
# Unrounded volumes have six decimals, and a balance adds many.
_SUM_NOISE_MW = 1e-3


def unrounded_lack_mw(
    auction: AuctionInput, bids: Iterable[BidResult], flows: Iterable[UnroundedFlow]
) -> dict[ReserveKey, float]:
    """Demand less what is at hand, before substitution. A surplus is negative."""
    lack: dict[ReserveKey, float] = defaultdict(float)
    for need in auction.demand:
        lack[need.area, need.product, need.mtu] += need.quantity_mw
    for bid in bids:
        for perimeter in (bid.area, BLOCK) if bid.unrounded_mw else ():
            lack[perimeter, bid.product, bid.mtu] -= bid.unrounded_mw
    for flow in flows:
        lack[flow.to_area, flow.product, flow.mtu] -= flow.unrounded_mw
        if flow.product is Product.FCR:
            lack[flow.from_area, flow.product, flow.mtu] += flow.unrounded_mw
    return lack


def unmet_by_rounding(
    auction: AuctionInput, allocation: Allocation, flows: Iterable[UnroundedFlow]
) -> list[str]:
    unmet = {(r.area, r.product, r.mtu): r.unmet_mw for r in allocation.coverage if r.unmet_mw}
    lack = unrounded_lack_mw(auction, allocation.bids, flows) if unmet else {}
    added = {}
    for n, p, t in unmet:
        # A direction's two products stand in for each other, so they are short together.
        both = [(n, own, t) for own in ([p] if p is Product.FCR else [p, p.substitute])]
        before = max(0.0, sum(lack[place] for place in both))
        if (more := sum(unmet.get(place, 0) for place in both) - before) > _SUM_NOISE_MW:
            added[n, p, t] = round(more, 3)
    return [
        f"Up to {mw:g} MW of {p} demand in {n} are unmet because shared volumes are rounded to "
        f"whole MW, in {when}."
        for n, p, mw, when in _by_series(auction, added)
    ]


def local_shortfalls(auction: AuctionInput, allocation: Allocation) -> list[str]:
    rows = (row for row in allocation.coverage if row.local_shortfall_mw)
    short = {(r.area, r.product, r.mtu): float(r.local_shortfall_mw) for r in rows}
    return [
        f"{n} is up to {mw:g} MW short of its minimum local volume for {p}, in {when}."
        for n, p, mw, when in _by_series(auction, short)
    ]


def _by_series(
    auction: AuctionInput, volumes: dict[ReserveKey, float]
) -> list[tuple[str, Product, float, str]]:
    series: dict[tuple[str, Product], dict[int, float]] = defaultdict(dict)
    for (n, p, t), mw in volumes.items():
        series[n, p][t] = mw
    return [
        (n, p, max(own.values()), auction.day.describe(list(own)))
        for (n, p), own in sorted(series.items())
    ]
