from decimal import Decimal

import pytest
from hypothesis import given, settings

from bbcm_pipeline.baltic.market.results import BidResult, ClearingPrice
from bbcm_pipeline.core.warehouse.rows import records_of
from tests.support.auctions import DIRECTIONS, auction_of, auctions, bid, need
from tests.support.runs import run_of
from tests.support.site import BIDS, CASES, DEMAND


def net_costs(site, product):
    return dict(
        site.query(f"SELECT area, net_cost_eur FROM tso_settlement WHERE product = '{product}'")
    )


@settings(max_examples=settings().max_examples // 5)
@given(auctions())
def test_tso_net_costs_add_up_to_bsp_payments_exactly(auction):
    run = run_of(auction)
    assert run.invalid_bids == []
    prices = records_of(run.rows("clearing_prices"), ClearingPrice)
    price = {(p.area, p.product, p.mtu): p.price_eur_mw_h for p in prices}
    for product in auction.auction.products:
        earned = sum(
            r.accepted_mw * price[r.area, product, r.mtu] / 4
            for r in records_of(run.rows("awards"), BidResult)
            if (r.product, r.resource) == (product, "primary")
        )
        for column, table in (("amount_eur", "bsp_settlement"), ("net_cost_eur", "tso_settlement")):
            total = f"SELECT coalesce(sum({column}), 0) FROM {table} WHERE product = '{product}'"
            assert run.con.sql(total).fetchall() == [(earned,)]


@pytest.mark.slow
def test_costs_follow_the_area_demands_of_each_mtu_or_else_thirds(site):
    site.write("bids.csv", BIDS, "A,f,EE,FCR,@00:00,40,10", "A,f,EE,FCR,@00:15,40,10")
    site.write("demand.csv", DEMAND, "EE,FCR,@00:00,10", "LV,FCR,@00:00,30", "BALTIC,FCR,@00:15,4")
    site.clear()
    costs = net_costs(site, "FCR")
    assert {area: float(cost) for area, cost in costs.items()} == pytest.approx(
        {"EE": 25 + 10 / 3, "LV": 75 + 10 / 3, "LT": 10 / 3}, abs=1e-6
    )
    assert sum(costs.values()) == 110


@pytest.mark.slow
def test_settings_change_the_key_and_the_congestion_share(site):
    # 350 EUR to BSPs, and 250 EUR of congestion income on reserve from Latvia to Estonia.
    day = site.copy(CASES / "raw" / "2026-01-22").name
    site.write(
        "bbcm.toml", "[settlement]", "cost_key = 'equal'", "congestion_importer_pct = 20", day=day
    )
    site.clear(day)
    statements = dict(site.query("SELECT area, net_cost_eur FROM tso_statements"))
    assert statements == {"EE": Decimal("316.67"), "LV": Decimal("-83.33"), "LT": Decimal("116.67")}


@pytest.mark.slow
def test_a_statement_rounds_once_over_both_auctions_half_up(site):
    site.write_both_auctions(price=0.01)
    site.write("demand.csv", DEMAND, "EE,FCR,@00:00,1", "EE,mFRR_up,@00:00,1")
    site.clear()
    assert site.query("SELECT amount_eur FROM bsp_settlement") == [(Decimal("0.0025"),)] * 2
    assert site.query("SELECT amount_eur FROM bsp_statements") == [(Decimal("0.01"),)]


@pytest.mark.slow
@pytest.mark.parametrize(("offered", "other"), [("aFRR_up", "mFRR_up"), ("mFRR_down", "aFRR_down")])
def test_demand_that_another_product_stood_in_for_counts_under_that_product(offered, other):
    # Lithuania's 100 MW are met by 40 of its own product and 60 of the other, all at 10.
    bids = [bid("e", 1, 10, "EE", offered), bid("l", 60, 10, "LT", offered)]
    bids += [bid("own", 40, 10, "LT", other)]
    demand = [need(1, "EE", offered), need(100, "LT", other)]
    run = run_of(auction_of(bids, demand, {f"{m}>{n}": 0 for m, n in DIRECTIONS}))
    costs = "SELECT area, product, 4 * net_cost_eur FROM tso_settlement WHERE net_cost_eur != 0"
    assert set(run.con.sql(costs).fetchall()) == {
        ("EE", offered, 10),
        ("LT", offered, 600),
        ("LT", other, 400),
    }
