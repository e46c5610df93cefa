"""Supply-demand balances of the reserves, with sharing and substitution (POF 4 and 6)."""

import pyomo.core as pyo

from bbcm_pipeline.baltic.clearing.model.sell_orders import Supply
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.network import AREAS, BALTIC_DIRECTIONS, BLOCK, PERIMETERS
from bbcm_pipeline.baltic.market.products import Auction, Product
from bbcm_pipeline.core.solver.compiled import Expression, Model


def add_balances(model: Model, auction: AuctionInput, supply: Supply) -> None:
    products, mtus = auction.auction.products, auction.demand_mtus
    places = [(n, p, t) for t in mtus for p in products for n in PERIMETERS]
    is_frr = auction.auction is Auction.FRR

    def up_to_demand(_: Model, n: str, p: Product, t: int) -> tuple[int, int]:
        return 0, auction.demand_of(n, p, t).quantity_mw

    model.flow = pyo.Var(
        [(*d, p, t) for t in mtus for p in products for d in BALTIC_DIRECTIONS],
        bounds=(0, 0 if auction.apart and not is_frr else None),
    )
    model.curtailed = pyo.Var(places, bounds=up_to_demand)
    # POF 6.2: what product p receives from its substitute. The block has its own. The least
    # substitution sees to it that a product covers its own demand first.
    model.substituted = pyo.Var(
        places if is_frr else [], bounds=(0, 0) if auction.apart else up_to_demand
    )
    model.balance = pyo.ConstraintList()
    for n, p, t in places:
        demand, curtailed = auction.demand_of(n, p, t), model.curtailed[n, p, t]
        available = _local(supply, n, p, t) + _imports(model, n, p, t)
        if is_frr:
            # POF 6.4: what an area shares still serves that area.
            received, given = model.substituted[n, p, t], model.substituted[n, p.substitute, t]
            model.balance.add(available + received - given + curtailed >= demand.quantity_mw)
        else:
            # POF 6.3: FCR that is transferred leaves its area.
            exports = sum(model.flow[*d, p, t] for d in BALTIC_DIRECTIONS if d.source == n)
            model.balance.add(available - exports + curtailed >= demand.quantity_mw)

    # POF 6.4: an area passes on its own volume and what others than the receiver send it.
    model.no_sharing_back = pyo.ConstraintList()
    for (m, n, p, t), flow in model.flow.items():
        passing = _imports(model, m, p, t, n)
        model.no_sharing_back.add(flow <= supply.get((m, p, t), 0) + passing)
        if auction.shareable_mw is not None:
            model.no_sharing_back.add(flow <= auction.shareable_mw[m, p, t] + passing)


def add_minimum_local_volumes(model: Model, auction: AuctionInput, supply: Supply) -> None:
    """Market note 9. Each is a requirement of its own, which no import helps to meet."""
    minimums = {
        (need.area, need.product, of_total, need.mtu): mw
        for need in sorted(auction.demand, key=lambda need: (need.mtu, need.product, need.area))
        for of_total, mw in ((False, need.min_local_mw), (True, need.min_local_frr_mw))
        if mw
    }
    model.local_shortfall = pyo.Var(list(minimums), bounds=lambda _, *key: (0, minimums[key]))
    model.minimum_local_volume = pyo.ConstraintList()
    for key, mw in minimums.items():
        n, p, of_total, t = key
        local = sum(_local(supply, n, own, t) for own in ((p, p.substitute) if of_total else [p]))
        model.minimum_local_volume.add(local + model.local_shortfall[key] >= mw)


def _local(supply: Supply, perimeter: str, p: Product, t: int) -> Expression:
    return sum(supply.get((n, p, t), 0) for n in (AREAS if perimeter == BLOCK else [perimeter]))


def _imports(model: Model, area: str, p: Product, t: int, not_from: str = "") -> Expression:
    return sum(
        model.flow[*d, p, t] for d in BALTIC_DIRECTIONS if d.sink == area and d.source != not_from
    )
