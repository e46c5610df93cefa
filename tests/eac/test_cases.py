import pytest

from bbcm_pipeline import Settings
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.eac.audit import audit
from bbcm_pipeline.orchestration.definitions import build_definitions
from tests.support import eac
from tests.support.expected import cases, missing_rows
from tests.support.site import CASES, SHARED, needs_shared

EXPECTED = cases("expected-eac.json")
REASONS = {
    "2026-01-06": "B2 substituted, C2 marginal",
    "2026-01-07": "C3 price_too_high",
    "2026-01-08": "B2 marginal, C price_too_high",
    "2026-01-09": "A paradoxically_rejected, B2 price_too_low",
    "2026-01-10": "A overlapping_basket, A4 accepted",
    "2026-01-14": "S2 substituted",
}


@pytest.mark.parametrize("day", EXPECTED, ids=lambda day: f"{day} {EXPECTED[day]['name']}")
def test_worked_day_gives_its_expected_rows_and_reasons(day):
    con = eac.run(DataDirectory(CASES), day, "eac_audit_faults").con
    assert missing_rows(con, EXPECTED[day]) == []
    assert con.sql("SELECT status FROM eac_summary").fetchall() == [("optimal",)]
    reasons = [
        r for (r,) in con.sql("SELECT order_id || ' ' || reason FROM eac_order_results").fetchall()
    ]
    assert set(filter(None, REASONS.get(day, "").split(", "))) <= set(reasons)


def ratio(order, value):
    return f"eac_order_results SET acceptance_ratio = {value} WHERE order_id = '{order}'"


def price(change, product="DCL"):
    return f"eac_prices SET price_gbp_mw_h = price_gbp_mw_h + {change} WHERE product = '{product}'"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "day", "edit"),
    [
        ("ratio", 8, ratio("A", 0.99)),
        ("substitutable", 14, ratio("S1", 0.4)),
        ("substitutable", 6, ratio("B2", 0.26)),
        ("parent", 11, ratio("A1", 0)),
        ("exclusive", 10, ratio("A", 1)),
        ("surplus", 5, price(-0.01, "DCH")),
        ("surplus", 13, price(-0.01)),
        ("paradox", 9, price(2.01)),
        ("balance", 14, "eac_order_results SET accepted_mw = 11 WHERE order_id = 'B2'"),
        ("rounding", 14, "eac_order_results SET accepted_mw = 11 WHERE order_id = 'S2'"),
        ("price", 12, price(1000)),
        ("totals", 12, "eac_summary SET welfare_gbp = welfare_gbp + 0.01"),
        ("totals", 12, "eac_payments SET amount_gbp = amount_gbp + 0.01"),
        (
            "least_cost",
            12,
            f"{price(0.01)}; UPDATE eac_summary SET procurement_cost_gbp = 722; "
            "UPDATE eac_payments SET amount_gbp = 722",
        ),
    ],
)
def test_the_audit_finds_a_planted_fault(rule, day, edit):
    run = eac.run(DataDirectory(CASES), f"2026-01-{day:02}", "eac_audit_faults")
    run.con.execute(f"UPDATE {edit}")
    assert rule in {fault.rule for fault in audit(run.con, run.partition.source.settings.eac)}


@pytest.mark.slow
def test_both_markets_share_a_data_directory_and_its_settings(site, bbcm):
    site.write_both_auctions()
    site.write("./bbcm.toml", "[eac]\nrules = '2023'", *(f"[{name}]" for name, _ in Settings()))
    eac.write(site, [f"U,1,{eac.EFA2},A,PARENT,DCL,10,-2.5,"])
    status, out, _ = bbcm("eac", "run", eac.DAY, "--to", "2026-01-16")
    assert (status, "optimal" in out) == (1, True)
    assert "eac" not in str(site.clear().warnings)
    assert eac.run(site.data).report.publication("eac")
    assert site.query("SELECT participant, amount_gbp FROM eac_payments") == [("U", -100)]
    assert site.query("SELECT sum(amount_eur) FROM bsp_statements") == [(75,)]
    assert "carried no published results" in bbcm("eac", "compare", eac.DAY)[2]


@pytest.mark.slow
def test_published_results_stand_beside_ours(site, bbcm):
    site.write(
        f"raw/eac/{eac.DAY}/sell.csv",
        f"{eac.SELL},executedQuantity,clearingPrice",
        f"U,1,{eac.EFA2},A,PARENT,DCL,10,2,,0,3",
        f"V,2,{eac.EFA2},C,PARENT,DCL,10,3,,10,3",
    )
    site.write(
        f"raw/eac/{eac.DAY}/buy.csv", f"{eac.BUY},executedQuantity", f"B,DCL,{eac.EFA2},10,20,,,10"
    )
    lines = {" ".join(line.split()) for line in bbcm("eac", "compare", eac.DAY)[1].splitlines()}
    assert {
        "welfare GBP 720.00 680.00",
        "procurement cost GBP 80.00 120.00",
        "DCL 15 03:00-07:00 2.00 3.00 10 10",
        "2 of 3 awards differ.",
    } <= lines


@pytest.mark.slow
@needs_shared
def test_the_operators_files_load_as_they_are(site, bbcm):
    site.copy(SHARED / "real" / "eac", "eac/2026-11-01")
    status, out, _ = bbcm("eac", "compare", "2026-11-01")
    assert (status, "not the whole auction" in out) == (0, True)
    assert site.query("SELECT count(*) FROM eac_order_results") == [(24 + 16,)]
    warnings = [message.split()[0] for (message,) in site.query("SELECT message FROM eac_warnings")]
    assert warnings == ["flexibleGroupID", "minimumConsecutiveWindows"]


@needs_shared
def test_the_operators_orders_of_several_products_load_with_none_set_aside(site):
    site.copy(SHARED / "real" / "eac", "eac/2026-11-01")
    site.copy(SHARED / "real" / "eac-multi-product", "eac/2026-11-01")
    run = eac.run(site.data, "2026-11-01", "eac_audit_faults")
    assert len(run.rows("eac_invalid_orders")) == 0
    assert run.rows("eac_order_results")["side"].to_pylist().count("sell") == 16


@pytest.mark.slow
def test_the_demo_clears_and_keeps_out_of_a_users_results(site, bbcm):
    site.write_both_auctions()
    status, out, _ = bbcm("eac", "demo", "--units", 4)
    assert (status, "optimal" in out, "Set aside" in out) == (0, True, False)
    assert not site.data.warehouse.exists()


@pytest.mark.slow
def test_the_job_of_the_ui_clears_a_days_partition_and_audits_it(site):
    eac.write(site, [f"U,1,{eac.EFA2},A,PARENT,DCL,10,2,"])
    job = build_definitions(site.data).resolve_job_def("clear_eac")
    checks = job.execute_in_process(partition_key=eac.DAY).get_asset_check_evaluations()
    assert [check.passed for check in checks if check.check_name == "verify"] == [True]
    assert site.query("SELECT amount_gbp FROM eac_payments") == [(10 * 2 * 4,)]
