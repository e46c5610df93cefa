from dataclasses import replace
from decimal import Decimal
from itertools import count

import duckdb
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from bbcm_pipeline.baltic.audit.faults import RULES
from bbcm_pipeline.baltic.audit.settlement import check_statements
from bbcm_pipeline.baltic.audit.verify import verify
from bbcm_pipeline.baltic.clearing import steps as clearing
from bbcm_pipeline.baltic.clearing.volumes import build_volume_problem
from bbcm_pipeline.baltic.pricing import steps as pricing
from bbcm_pipeline.baltic.results.stored import StoredAuction
from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.warehouse.new_entry import NewEntry
from bbcm_pipeline.core.warehouse.rows import queried
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from tests.support.auctions import auction_of, auctions, bid, large_auctions, need
from tests.support.marks import shares_cases
from tests.support.runs import case, run_of
from tests.support.site import DAY

pytestmark = shares_cases


def award(bid, mtu, mw):
    where = f"bid_id = '{bid}' AND mtu = {mtu}"
    return f"bid_results SET accepted_mw = {mw}, unrounded_mw = {mw} WHERE {where}"


def price(change, where):
    return f"clearing_prices SET price_eur_mw_h = price_eur_mw_h + {change} WHERE {where}"


def register(mw, allowed):
    return f"valid_bids SET unit = 'u', unit_max_mw = {mw}, unit_may_be_indivisible = {allowed}"


UP = "product = 'mFRR_up' AND mtu = 1"
LV_EE = "from_area = 'LV' AND to_area = 'EE' AND mtu = 1"
# The rule, the day of January 2026 in the worked cases, the edit, and words of the message.
PLANTED = [
    ("completeness", 22, "bid_results SET offered_mw = offered_mw + 1", "no such row"),
    ("completeness", 22, f"clearing_prices SET price_eur_mw_h = NULL WHERE {UP}", "missing"),
    ("completeness", 22, "clearing_prices SET start_utc = start_utc + INTERVAL 1 HOUR", "missing"),
    ("quantity", 5, award("K", 1, 11), "11 MW are accepted of 10"),
    ("minimum_quantity", 15, award("A", 1, 5), "the least is 6"),
    ("minimum_quantity", 3, award("B", 1, 11), "the least is 12"),
    ("block", 7, award("K", 2, 5), "from 4 to 5"),
    ("link", 8, award("U", 1, 9), "MTU 1"),
    ("exclusive_group", 9, award("A", 2, 1), "2 members"),
    ("max_duration", 14, award("X", 3, 1), "runs for 4 MTUs"),
    ("resting", 11, award("X", 2, 0), "pauses for 1"),
    ("prequalification", 16, register(29, "true"), "could win 50 MW"),
    ("prequalification", 15, register(99, "false"), "it takes at least 6 MW"),
    ("merit_order", 18, award("P", 2, 1), "has 2 MW left"),
    ("ties", 16, award("A", 1, 3), "should be 2.2"),
    ("ties", 17, f"{award('B', 1, 0)}; UPDATE {award('A', 1, 10)}", "the later"),
    ("demand", 22, award("B", 1, 29), "unmet_mw is 0, and should be 1"),
    ("demand", 24, "demand_coverage SET substituted_mw = 14 WHERE substituted_mw = 15", "be 15"),
    ("demand", 4, "demand SET min_local_mw = 8 WHERE min_local_mw = 3", "local_shortfall_mw is 0"),
    ("demand", 22, "demand SET min_local_frr_mw = 35", "local_shortfall_mw is 0, and should be 5"),
    ("shortage", 22, award("B", 1, 29), "1 MW are unmet, while bid 'B'"),
    ("shortage", 22, "demand SET min_local_frr_mw = 35", "the minimum local volume lacks 5 MW"),
    ("warnings", 6, "run_warnings SET message = ''", "23.34 is above every accepted bid"),
    ("sharing", 22, award("A", 1, 49), "1 more than LV can pass on"),
    ("czc", 22, f"czc_allocations SET allocated_mw = 51 WHERE {LV_EE}", "should be 50"),
    ("czc", 22, f"czc_allocations SET day_ahead_mw = 51 WHERE {LV_EE}", "should be 50"),
    ("czc", 23, "ntc SET second_limit_pct = 69", "the second limit is 69"),
    ("czc", 27, "energy_flows SET flow_mw = 151 WHERE flow_mw = 150", "201 MW of 200"),
    ("energy", 27, "energy_forecast SET price_eur_mwh = 38.01 WHERE price_eur_mwh = 38", "38.0000"),
    ("rounding", 16, "bid_results SET accepted_mw = 6 WHERE accepted_mw = 7", "7, from 6.6"),
    ("rounding", 29, "reserve_flows SET flow_mw = 34 WHERE flow_mw = 33", "33 would be nearer"),
    ("congestion", 22, f"reserve_flows SET congested = false WHERE {LV_EE}", "first limit is 50"),
    ("congestion", 28, "reserve_flows SET congested = false", "energy fills the rest"),
    ("congestion", 19, f"reserve_flows SET congested = true WHERE {LV_EE}", "should be False"),
    ("price_bounds", 30, price(-0.01, UP), "-0.01"),
    ("price_coupling", 19, price(0.01, f"{UP} AND area = 'EE'"), "is open"),
    ("price_coupling", 26, price(-0.01, "product = 'aFRR_up' AND mtu = 1"), "stands in"),
    ("no_loss", 22, price(-0.01, f"{UP} AND area = 'EE'"), "loses 0.0750 EUR"),
    ("no_loss", 5, price(-0.01, UP), "loses 0.0250 EUR"),
    ("no_loss", 8, price(-0.01, "product = 'aFRR_up' AND mtu = 1"), "loses 0.0250 EUR"),
    ("no_loss", 12, price(-0.01, UP), "loses 0.0250 EUR"),
    ("least_prices", 22, price(0.01, f"{UP} AND area = 'EE'"), "the rules give 30.0000"),
    ("least_prices", 22, price(0.01, "product = 'aFRR_up' AND mtu = 50"), "give 0.0000"),
    ("least_prices", 6, price(0.01, UP), "the rules give 23.3333"),
    ("least_prices", 6, price(-0.01, UP), "the rules give 23.3333"),
    ("least_prices", 12, price(0.01, UP), "the rules give 15.0000"),
    (
        "least_prices",
        8,
        price("if(product = 'aFRR_up', 0.01, -0.01)", "price_eur_mw_h = 15"),
        "15.0",
    ),
    ("summary", 22, "auction_summary SET bid_cost_eur = bid_cost_eur + 0.01", "be 350.0000"),
    ("summary", 28, "auction_summary SET objective_eur = objective_eur + 0.01", "objective_eur is"),
    ("summary", 23, "auction_summary SET curtailed_mw = 9", "should be 10"),
    ("summary", 23, "auction_summary SET second_level_mw = 49", "should be 50"),
    ("summary", 22, "auction_summary SET bound_eur = bound_eur - 1", "the status is optimal"),
    ("settlement", 22, "bsp_settlement SET amount_eur = amount_eur + 0.01", "should be 125"),
    ("settlement", 22, "congestion_income SET amount_eur = 250.01", "should be 250"),
    ("settlement", 22, "tso_settlement SET net_cost_eur = 475.01 WHERE net_cost_eur = 475", "bear"),
    ("settlement", 22, "bsp_statements SET amount_eur = amount_eur - 0.01", "should be 225"),
    (
        "fallback",
        19,
        f"czc_allocations SET allocated_mw = allocated_mw + 1 WHERE {LV_EE}",
        "should be 0",
    ),
    ("fallback", 19, award("EE", 2, 26), "should be 27"),
]


def faults_after(run, edit):
    run.con.execute(f"BEGIN; UPDATE {edit}")
    try:
        [auction] = run.cleared
        faults = verify(StoredAuction(run.con, run.date, auction.auction))
        return faults + list(check_statements(run.con, run.date))
    finally:
        run.con.execute("ROLLBACK")


@pytest.mark.parametrize(("rule", "day", "edit", "words"), PLANTED)
def test_a_planted_fault_is_named_with_its_size(rule, day, edit, words):
    faults = faults_after(case(f"2026-01-{day:02}", rule == "fallback"), edit)
    assert [f for f in faults if f.rule == rule and words in str(f)], list(map(str, faults))[:9]


def test_every_rule_has_a_planted_fault():
    assert {rule for rule, *_ in PLANTED} == set(RULES)


@pytest.mark.slow
@settings(max_examples=settings().max_examples // 3)
@given(auctions(), st.sampled_from([False, False, True]))
def test_a_result_passes_until_its_highest_prices_gain_a_cent(auction, fallback):
    run = run_of(auction, fallback)
    highest = "price_eur_mw_h = (SELECT max(price_eur_mw_h) FROM clearing_prices)"
    assert "least_prices" in {fault.rule for fault in faults_after(run, price(0.01, highest))}


@pytest.mark.slow
@settings(max_examples=settings().max_examples // 2)
@given(large_auctions(), st.booleans())
def test_a_large_book_with_gaps_in_its_day_gets_a_result_that_passes(auction, fallback):
    assume(not Effort().takes_whole(build_volume_problem(auction).compiled.program))
    [(status,)] = run_of(auction, fallback).con.sql("SELECT status FROM auction_summary").fetchall()
    assert (status == "fallback") == fallback


@pytest.mark.slow
@settings(max_examples=settings().max_examples // 4)
@given(auctions(), st.data())
def test_no_unit_wins_more_than_its_register_allows(auction, data):
    # Every bid of a BSP is on one unit, and both BSPs use the same ids.
    ids = {"P": count(), "Q": count()}
    bids = [replace(b, unit="u", bid_id=str(next(ids[b.bsp]))) for b in auction.bids]
    units = [
        {"bsp": bsp, "unit": "u", "area": area, "product": product}
        | {"max_mw": data.draw(st.integers(8, 20)), "indivisible_allowed": data.draw(st.booleans())}
        for bsp, area, product in sorted({(b.bsp, b.area, b.product) for b in bids})
    ]
    won = run_of(replace(auction, bids=tuple(bids)), units=units).con.sql(
        "SELECT bsp, area, product, sum(accepted_mw), mtu FROM bid_results GROUP BY ALL"
    )
    most = {(u["bsp"], u["area"], u["product"]): u["max_mw"] for u in units}
    assert [row for row in won.fetchall() if row[3] > most[row[:3]]] == []


@pytest.mark.slow
def test_a_result_that_fails_its_audit_is_not_published(site, monkeypatch):
    def too_high(auction, *rest):
        more = Decimal("0.01") * (auction.auction == "FRR")
        return [replace(p, price_eur_mw_h=p.price_eur_mw_h + more) for p in right(auction, *rest)]

    right = pricing.find_prices
    monkeypatch.setattr(pricing, "find_prices", too_high)
    site.write_both_auctions()
    [problem] = site.run().problems
    assert "FRR stopped: The result fails its audit" in problem
    assert site.query("SELECT auction FROM publications") == [("FCR",)]


@pytest.mark.slow
def test_the_command_notices_a_wrong_amount_that_is_stored(site, bbcm):
    site.write_both_auctions()
    site.clear()
    status, out, _ = bbcm("verify", DAY)
    assert (status, out.count("keeps every rule")) == (0, 2)
    assert bbcm("verify", DAY, "--to", "2026-01-16")[0] == 1
    # As if the clearing had stored a wrong amount.
    warehouse = Warehouse(site.data.warehouse)
    listed = warehouse.prepare().listed
    with warehouse.changing() as writer:
        [result] = writer.ledger.versions(DAY, "fcr")
        tables = {listed[name]: result.rows(listed[name]) for name in result.shapes}
        table = listed["bsp_settlement"]
        with duckdb.connect() as con:
            con.register("t", tables[table])
            tables[table] = queried(con, table, "SELECT * REPLACE (25.01 AS amount_eur) FROM t")
        writer.add([NewEntry(DAY, "fcr", tables)])
    status, out, _ = bbcm("verify", DAY)
    assert status == 1
    assert "bsp_settlement: A, EE, FCR, 1: amount_eur is 25.010000, and should be 25" in out


@pytest.mark.slow
def test_a_result_that_is_short_of_the_optimum_passes_after_its_ties(monkeypatch):
    # The search misses `lumpy`. The tie rule then gives it half of `free`'s volume.
    def missing_one(auction, progress):
        others = replace(auction, bids=tuple(b for b in auction.bids if b.bid_id != "lumpy"))
        found = clear(others, progress)
        summary = replace(found.summary, status="feasible", bound_eur=0)
        return replace(found, summary=summary, volumes_mw=(*found.volumes_mw, (0.0,)))

    clear = clearing.clear_volumes
    monkeypatch.setattr(clearing, "clear_volumes", missing_one)
    bids = [bid("dear", 10, 9), bid("free", 10, 0), bid("lumpy", 10, 0, minimum=2)]
    con = run_of(auction_of(bids, [need(15)])).con
    assert con.sql("SELECT DISTINCT accepted_mw FROM bid_results").fetchall() == [(5,)]
