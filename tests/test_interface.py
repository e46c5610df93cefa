"""The names that users depend on. Add to these lists; never take from them."""

import re
import subprocess
import sys
from dataclasses import replace
from datetime import date
from decimal import Decimal

import highspy
import pytest

import bbcm_pipeline as bbcm
from bbcm_pipeline.baltic.pricing import steps as pricing
from tests.support.auctions import bid, need
from tests.support.site import ROOT

TABLES = {
    "invalid_bids": "bsp bid_id file row_number rule message",
    "reference_days": "reference_day day_type",
    "alphas": "zone alpha r_squared hours regressor",
    "energy_forecast": "zone start_utc alpha reference_price_eur_mwh reference_net_position_mw "
    "price_eur_mwh net_position_mw",
    "auction_summary": "auction status curtailed_mw reverse_substitution_mw backup_mw "
    "second_level_mw bid_cost_eur objective_eur bound_eur solve_seconds",
    "bid_results": "bsp bid_id area product resource start_utc offered_mw bid_price_eur_mw_h "
    "unrounded_mw accepted_mw",
    "clearing_prices": "area product start_utc price_eur_mw_h",
    "demand_coverage": "area product start_utc demand_mw substituted_mw unmet_mw "
    "local_shortfall_mw",
    "reserve_flows": "from_area to_area product start_utc flow_mw congested",
    "czc_allocations": "from_area to_area start_utc ntc_mw allocated_mw day_ahead_mw",
    "bsp_settlement": "bsp area product start_utc volume_mw price_eur_mw_h amount_eur",
    "congestion_income": "from_area to_area product start_utc amount_eur",
    "tso_settlement": "area product procurement_cost_eur congestion_paid_eur "
    "congestion_received_eur net_cost_eur",
}
DAY = date(2026, 1, 15)


def test_tables_have_their_columns_types_and_comments(site):
    site.write_both_auctions()
    site.clear()
    columns = site.query(
        "SELECT table_name, column_name, data_type, comment "
        "FROM duckdb_columns() WHERE NOT internal"
    )
    types = {(table, column): type for table, column, type, _ in columns}
    for table, names in TABLES.items():
        assert types[table, "delivery_day"] == "DATE"
        for name in names.split():
            type = types[table, name]
            if "_eur" in name:
                assert type.startswith("DECIMAL"), (table, name)
            if name == "start_utc":
                assert (type, types[table, "mtu"]) == ("TIMESTAMP", "INTEGER")
            if name in ("accepted_mw", "flow_mw", "allocated_mw", "volume_mw", "unmet_mw"):
                assert type == "INTEGER"
    comments = [comment for *_, comment in columns]
    comments += [c for (c,) in site.query("SELECT comment FROM duckdb_views() WHERE NOT internal")]
    assert all(comment and not comment.startswith("Defined in") for comment in comments)


def test_every_public_name_can_be_imported():
    assert all(getattr(bbcm, name).__name__ == name for name in bbcm.__all__)


@pytest.mark.slow
def test_the_manuals_python_example_prints_what_the_manual_says_without_dagster():
    code, output = re.findall(
        r"```\w*\n(.*?)```", (ROOT / "docs" / "reference" / "python-api.md").read_text(), re.DOTALL
    )[:2]
    code += "\nimport sys; assert 'dagster' not in sys.modules"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == output


def test_records_meet_the_same_rules_as_files():
    bids = [
        bbcm.Bid("A", name, "EE", bbcm.Product.FCR, (bbcm.Offer(1, 10, Decimal(price)),))
        for name, price in (("cheap", "-1"), ("dear", "9"))
    ]
    demand = [bbcm.Demand("EE", bbcm.Product.FCR, 1, 10)]
    result = bbcm.clear_auction("FCR", DAY, bids=bids, demand=demand)
    assert [(bid.bid_id, bid.rule) for bid in result.invalid_bids] == [("cheap", "price")]
    assert result.clearing_prices[0].price_eur_mw_h == 9
    with pytest.raises(bbcm.InputError, match="outside the delivery day"):
        bbcm.clear_auction(
            "FCR", DAY, bids=bids, demand=[bbcm.Demand("EE", bbcm.Product.FCR, 97, 1)]
        )


def clear_one_bid():
    bids, demand = [bid("A", 10, 9, product="FCR")], [need(10, product="FCR")]
    return bbcm.clear_auction("FCR", DAY, bids=bids, demand=demand)


def test_a_result_that_fails_its_audit_is_not_returned(monkeypatch):
    def too_high(*arguments):
        return [replace(p, price_eur_mw_h=p.price_eur_mw_h + 1) for p in right(*arguments)]

    right = pricing.find_prices
    monkeypatch.setattr(pricing, "find_prices", too_high)
    with pytest.raises(bbcm.BbcmError, match=r"fails its audit.*the rules give 9\.0000"):
        clear_one_bid()


def test_it_works_between_the_callers_own_solves_on_several_threads():
    def own_solve():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 4)
        highs.addConstr((x := highs.addVariable(0, 9)) >= 2)
        highs.minimize(x)
        return highs.getModelStatus()

    assert own_solve() == highspy.HighsModelStatus.kOptimal
    assert clear_one_bid().clearing_prices[0].price_eur_mw_h == 9
    assert own_solve() == highspy.HighsModelStatus.kOptimal
