"""Market clearing prices (POF 9), on the final volumes, and their rounding (POF 11.1)."""

from collections import Counter
from collections.abc import Sequence

import pyomo.core as pyo

from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.network import AREAS
from bbcm_pipeline.baltic.market.products import Product, Resource
from bbcm_pipeline.baltic.market.results import Allocation, ClearingPrice, ReserveFlow
from bbcm_pipeline.baltic.pricing.coupling import add_price_coupling, forbid_price_reversal
from bbcm_pipeline.baltic.pricing.no_loss import add_no_loss
from bbcm_pipeline.core.solver.prices import round_up_to_cent, settle_prices


def find_prices(
    auction: AuctionInput, allocation: Allocation, flows: Sequence[ReserveFlow]
) -> tuple[ClearingPrice, ...]:
    places = [(n, p, t) for t in auction.day.mtus for p in auction.auction.products for n in AREAS]
    # Where nothing is accepted, nothing holds a price above 0.
    traded = {bid.mtu for bid in allocation.bids if bid.accepted_mw}
    model = pyo.ConcreteModel()
    model.price = pyo.Var(
        [place for place in places if place[-1] in traded],
        bounds=(0, auction.settings.market.price_cap_eur_mw_h),
    )
    add_no_loss(model, auction.lots, allocation.bids)
    add_price_coupling(model, [flow for flow in flows if flow.mtu in traded])
    if auction.settings.pricing.forbid_price_reversal:
        forbid_price_reversal(model, [row for row in allocation.coverage if row.mtu in traded])

    paid = Counter[tuple[str, Product, int]]()
    for bid in allocation.bids:
        if bid.accepted_mw and bid.resource is Resource.PRIMARY:
            paid[bid.area, bid.product, bid.mtu] += bid.accepted_mw
    procurement_cost = pyo.quicksum(volume * model.price[key] for key, volume in paid.items())
    settle_prices(model, procurement_cost)
    return tuple(
        ClearingPrice(n, p, t, round_up_to_cent(model.price[n, p, t].value if t in traded else 0))
        for n, p, t in places
    )
