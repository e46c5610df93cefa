"""At first the unit G sells 10 MW for four hours at 9 GBP."""

from datetime import date

import pytest

from bbcm_pipeline.eac.steps import build_pipeline, partition_of
from tests.support import eac
from tests.support.eac import DAY, EFA2, EFA3
from tests.support.runs import Run

GOOD = f"G,good,{EFA2},G,PARENT,DCL,10,9,"
PAID = "SELECT participant, amount_gbp FROM eac_payments"


def attempt(site, **more):
    return Run(
        build_pipeline(), partition_of(site.data, date.fromisoformat(DAY)), site.data, **more
    )


@pytest.mark.slow
def test_other_orders_need_a_correction_whose_reason_is_kept(site):
    eac.write(site, [GOOD])
    eac.run(site.data)
    eac.write(site, [GOOD, f"L,late,{EFA2},L,PARENT,DCL,10,8,"])
    [problem] = attempt(site).problems
    assert f"bbcm eac run {DAY} --correction REASON" in problem
    assert site.query(PAID) == [("G", 360)]
    run = eac.run(site.data, correction="It had been lost")
    assert "Seller 'L': +320.00 GBP, from 0.00 to 320.00." in run.report.publication("eac").notes
    assert site.query(PAID) == [("L", 320)]
    assert site.query("SELECT version, reason FROM versions.eac_reasons") == [
        (2, "It had been lost")
    ]


def test_drafts_of_other_files_or_settings_are_not_published(site):
    eac.write(site, [GOOD])
    publications = build_pipeline().publications
    attempt(site, until=["eac/eac_audit_faults"])
    for name, line, said in (
        ("bbcm.toml", "solver.gap = 0.5", "settings"),
        ("sell2.csv", eac.SELL, "sell2.csv"),
    ):
        path = site.write(f"raw/eac/{DAY}/{name}", line)
        assert said in attempt(site, only=publications).problems[0]
        path.unlink()
    assert (attempt(site, only=publications).problems, site.query(PAID)) == ([], [("G", 360)])


def test_a_unit_in_two_spellings_sells_once(site):
    sells = [GOOD, f"g,other,{EFA2},H,PARENT,DCL,10,9.5,", f"g,later,{EFA3},I,PARENT,DCL,10,9,"]
    eac.write(site, sells, [f"B,DCL,{EFA2},20,20,,"])
    rows = eac.run(site.data, until="eac_audit_faults").con
    found = rows.sql(
        "SELECT unit, sum(accepted_mw) FROM eac_order_results WHERE side = 'sell' GROUP BY 1"
    )
    assert found.fetchall() == [("G", 10)]
