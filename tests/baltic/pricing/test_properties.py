from hypothesis import given

from tests.support.auctions import auctions, clear
from tests.support.rules import partners, rests


@given(auctions())
def test_no_accepted_bid_loses_money(auction):
    result = clear(auction)
    price = {(p.area, p.product, p.mtu): p.price_eur_mw_h for p in result.prices}
    surplus = {
        ((r.bsp, r.bid_id), r.mtu): r.accepted_mw
        * (price[r.area, r.product, r.mtu] - r.bid_price_eur_mw_h)
        for r in result.allocation.bids
    }
    for bid in auction.bids:
        pair = partners(auction, bid)
        by_mtu = [sum(surplus[member.key, o.mtu] for member in pair) for o in bid.offers]
        assert sum(by_mtu) >= 0
        if not any(member.block or rests(auction, member) for member in pair):
            assert min(by_mtu) >= 0


@given(auctions())
def test_prices_are_coupled_across_open_borders_and_rise_along_net_flows(auction):
    result = clear(auction)
    price = {(p.area, p.product, p.mtu): p.price_eur_mw_h for p in result.prices}
    flows = {(f.from_area, f.to_area, f.product, f.mtu): f for f in result.flows}
    for (m, n, p, t), flow in flows.items():
        assert 0 <= price[m, p, t] <= 4000
        if not flow.congested:
            assert price[n, p, t] <= price[m, p, t]
        if flow.flow_mw and not flows[n, m, p, t].flow_mw:
            assert price[n, p, t] >= price[m, p, t]
