"""The fallback procedure (Market note 10): each area buys its share, and CZC is set by formula."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from bbcm_pipeline.baltic.clearing.rounding import CzcKey, round_volumes
from bbcm_pipeline.baltic.clearing.ties import break_ties
from bbcm_pipeline.baltic.clearing.volumes import clear_volumes
from bbcm_pipeline.baltic.market.inputs import AuctionInput, Ntc
from bbcm_pipeline.baltic.market.network import (
    AREAS,
    BALTIC_DIRECTIONS,
    BLOCK,
    Direction,
    czc_direction,
)
from bbcm_pipeline.baltic.market.products import DOWN, UP, Auction, Product
from bbcm_pipeline.baltic.market.results import Allocation, Clearing
from bbcm_pipeline.core.settings import SolverSettings


def distributed_volume(auction: AuctionInput, area: str, product: Product, mtu: int) -> int:
    """The area's share of the block's demand, by the distribution key, rounded up."""
    own, block = auction.demand_of(area, product, mtu), auction.demand_of(BLOCK, product, mtu)
    total = sum(auction.demand_of(n, product, mtu).quantity_mw for n in AREAS)
    weight, of = (own.quantity_mw, total) if total else (1, len(AREAS))
    share = -(-block.quantity_mw * weight // of)
    # FCR is bought as dimensioned for each area, and so is a product that the block does not ask.
    is_own = product is Product.FCR or not block.quantity_mw
    return max(share, own.quantity_mw if is_own else own.min_local_mw)


def allocated_czc(auction: AuctionInput) -> Counter[CzcKey]:
    """ACB: the larger of what the receiver lacks upward and what the sender lacks downward."""

    def lacking(area: str, products: tuple[Product, ...], t: int) -> int:
        return sum(
            max(
                0,
                auction.demand_of(area, p, t).quantity_mw - distributed_volume(auction, area, p, t),
            )
            for p in products
        )

    czc = Counter[CzcKey]()
    for t in auction.demand_mtus if auction.auction is Auction.FRR else ():
        for d in BALTIC_DIRECTIONS:
            wanted = max(lacking(d.sink, UP, t), lacking(d.source, DOWN, t))
            czc[d.source, d.sink, t] = min(wanted, auction.czc(d, t).most_whole_mw)
    return czc


def due_volume(
    auction: AuctionInput, czc: Counter[CzcKey], area: str, product: Product, mtu: int
) -> int:
    """The area's share, and more where its borders cannot bring in the rest of its demand."""
    inward = (czc_direction(d, product) for d in BALTIC_DIRECTIONS if d.sink == area)
    rest = auction.demand_of(area, product, mtu).quantity_mw - sum(czc[*d, mtu] for d in inward)
    return max(distributed_volume(auction, area, product, mtu), rest)


def _volume_problem(auction: AuctionInput, czc: Counter[CzcKey]) -> AuctionInput:
    """Each area buys its due volume, and whatever its neighbours' due volumes leave it short of."""
    places = [
        (n, p, t) for t in auction.demand_mtus for p in auction.auction.products for n in AREAS
    ]
    due = {place: due_volume(auction, czc, *place) for place in places}
    demand = []
    for place, mw in due.items():
        need = auction.demand_of(*place)
        whole = need.quantity_mw if need.quantity_mw > mw else 0
        demand.append(replace(need, quantity_mw=whole, min_local_mw=mw))
    # A time limit that defeated the optimisation must not defeat this too.
    solver = auction.settings.solver
    seconds = max(solver.time_limit_s, SolverSettings().time_limit_s)
    solver = solver.model_copy(update={"time_limit_s": seconds})
    return replace(
        _apart(auction),
        settings=auction.settings.model_copy(update={"solver": solver}),
        demand=tuple(demand),
        ntc=tuple(Ntc(m, n, t, mw, 100, 100) for (m, n, t), mw in czc.items()),
        # No area buys for another.
        shareable_mw=due,
    )


def clear_by_fallback(
    auction: AuctionInput, reason: str, progress: Callable[[str], None]
) -> Clearing:
    """Its ties are broken already."""
    czc = allocated_czc(auction)
    problem = _volume_problem(auction, czc)
    clearing = break_ties(problem, clear_volumes(problem, progress))

    allocation = allocate_by_fallback(auction, clearing)
    beyond_first = (
        mw - auction.czc(Direction(m, n), t).first_limit_mw for (m, n, t), mw in czc.items()
    )
    summary = replace(
        clearing.summary,
        status="fallback",
        fallback_reason=reason,
        curtailed_mw=float(sum(r.unmet_mw + r.local_shortfall_mw for r in allocation.coverage)),
        second_level_mw=round(sum((max(0.0, mw) for mw in beyond_first), 0.0), 6),
        # Nothing is proven of what the auction itself could have reached.
        curtailed_bound_mw=0.0,
        backup_bound_mw=0.0,
    )
    return replace(clearing, summary=summary)


def allocate_by_fallback(auction: AuctionInput, clearing: Clearing) -> Allocation:
    allocation = round_volumes(_apart(auction), clearing, allocated_czc(auction))
    flows = tuple(replace(flow, unrounded_mw=flow.flow_mw) for flow in allocation.flows)
    return replace(allocation, flows=flows)


def _apart(auction: AuctionInput) -> AuctionInput:
    return replace(auction, forecast=(), markups=(), apart=True)
