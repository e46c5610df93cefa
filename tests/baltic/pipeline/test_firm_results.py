"""Which run may publish. At first A is paid 25 EUR for FCR, and 50 for FRR."""

from datetime import date, datetime

import pytest

from bbcm_pipeline.baltic.operation.status import statuses
from bbcm_pipeline.baltic.pipeline.parts import Part
from bbcm_pipeline.baltic.pricing import steps as pricing
from bbcm_pipeline.baltic.settlement.closing import close_days
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from tests.support.site import BIDS, DAY, DEMAND

REGISTER = "bsp,unit,area,product,max_mw,indivisible_allowed,valid_from"
FIRST = {"FCR": (1, 25), "FRR": (1, 50)}


def standing(site):
    """Each auction's version, and what it pays."""
    rows = site.query("""
        SELECT auction, (version, coalesce(sum(amount_eur), 0))
        FROM result_versions LEFT JOIN bsp_settlement USING (delivery_day, auction)
        WHERE is_current GROUP BY auction, version
    """)
    return dict(rows)


def notes(run):
    return [note for done in run.report.done for note in done.notes]


@pytest.fixture
def cleared(site):
    site.write_both_auctions()
    site.clear()
    return site


@pytest.mark.slow
def test_other_valid_bids_need_a_correction_even_if_they_win_nothing(cleared):
    cleared.write("bids_late.csv", BIDS, "L,x,EE,FCR,@00:00,10,9.99", "L,y,EE,mFRR_up,@00:00,1,99")
    run = cleared.run()
    assert ["--correction REASON" in problem for problem in run.problems] == [True, True]
    assert notes(run)[1:4] == [
        "Bid 'x' of 'L' is new.",
        "BSP 'A': -25.00 EUR, from 25.00 to 0.00.",
        "BSP 'L': +24.98 EUR, from 0.00 to 24.98.",
    ]
    drafted = cleared.query("SELECT bsp FROM fcr.awards WHERE accepted_mw > 0")
    assert (standing(cleared), drafted) == (FIRST, [("L",)])
    run = cleared.clear(part=Part.PUBLISH, correction="It had been lost")
    assert notes(run)[:2] == ["FCR is published as version 2.", "Reason: It had been lost"]
    assert {auction: own[0] for auction, own in standing(cleared).items()} == {"FCR": 2, "FRR": 2}


@pytest.mark.slow
def test_any_other_change_makes_a_version_but_only_in_a_run_that_somebody_chose(cleared):
    cleared.write("demand.csv", DEMAND, "EE,FCR,@00:00,4", "EE,mFRR_up,@00:00,20")
    [problem] = cleared.run(is_unattended=True, correction="Standing order").problems
    assert ("does not replace version 1" in problem, standing(cleared)) == (True, FIRST)
    assert f"Reason: raw/{DAY}/demand.csv changed." in notes(cleared.clear())
    assert standing(cleared) == FIRST | {"FCR": (2, 10)}


@pytest.mark.slow
def test_a_register_concerns_no_day_before_its_entries(cleared):
    cleared.write("raw/units.csv", REGISTER, "B,b,EE,FCR,10,no,2026-01-16")
    assert statuses(cleared.data)[0].state == "cleared"
    cleared.write("raw/units.csv", REGISTER, "B,b,EE,FCR,10,no,2026-01-15")
    assert statuses(cleared.data)[0].auctions[0].changed == ["raw/units.csv"]
    assert ("which are firm" in cleared.run().problems[0], standing(cleared)) == (True, FIRST)


@pytest.mark.slow
def test_an_estimated_day_needs_no_correction(cleared):
    cleared.write("./ESTIMATED.md")
    close_days(Warehouse(cleared.data.warehouse), [date.fromisoformat(DAY)])
    cleared.write_both_auctions(price=20)
    cleared.clear()
    assert standing(cleared) == {"FCR": (2, 50), "FRR": (2, 100)}


def test_each_auction_is_published_from_its_gate_on(site):
    site.write_both_auctions()
    # In winter, 07:30 and 09:00 in Riga are 05:30 and 07:00 UTC.
    run = site.run(clock=lambda: datetime(2026, 1, 14, 5, 29, 59), correction="Early")
    gates = "2026-01-14 05:30 UTC", "2026-01-14 07:00 UTC"
    assert [gate in said for gate, said in zip(gates, run.problems, strict=True)] == [True, True]
    assert (standing(site), site.query("SELECT accepted_mw FROM fcr.awards")) == ({}, [(10,)])
    site.run(part=Part.PUBLISH, clock=lambda: datetime(2026, 1, 14, 5, 30), is_unattended=True)
    assert standing(site) == {"FCR": (1, 25)}


@pytest.mark.slow
def test_drafts_are_held_to_the_files_and_settings_as_they_are(site):
    site.write_both_auctions()
    site.write("bbcm.toml", 'input.time_zone = "CET"')
    site.clear(part=Part.DRAFT)
    for name, lines, said in (
        ("bids_more.csv", [BIDS], "bids_more.csv"),
        (f"raw/{DAY}/North/bids.csv", [BIDS], "North"),
        ("raw/units.csv", [REGISTER, "B,b,EE,FCR,10,no,"], "raw/units.csv"),
        ("./bbcm.toml", ["settlement.cost_key = 'equal'"], "settings"),
        # The shared files are read by it, although the day has its own.
        ("./bbcm.toml", ['input.time_zone = "UTC"'], "settings"),
    ):
        path = site.write(name, *lines)
        problems = site.run(part=Part.PUBLISH, correction="Anyway").problems
        assert [said in problem for problem in problems] == [True, True], problems
        path.unlink()
    # None of these can change FCR.
    site.write("ntc.csv").unlink()
    site.write("transfers.csv", "bsp,bid_id,start,quantity_mw,to_bsp")
    site.write("bbcm.toml", 'input.time_zone = "CET"', "operation.quiet_seconds = 1")
    [problem] = site.run(part=Part.PUBLISH).problems
    assert ("ntc.csv" in problem, standing(site)) == (True, {"FCR": (1, 25)})


@pytest.mark.slow
def test_a_slow_run_does_not_publish_what_has_been_corrected_meanwhile(site, monkeypatch):
    site.write_both_auctions()
    real = pricing.find_prices

    def overtaken(*given):
        monkeypatch.undo()
        site.write_both_auctions(price=20)
        site.clear()
        return real(*given)

    monkeypatch.setattr(pricing, "find_prices", overtaken)
    problems = site.run(correction="Anyway").problems
    assert ["bids.csv" in problem for problem in problems] == [True, True]
    assert standing(site) == {"FCR": (1, 50), "FRR": (1, 100)}


def test_an_archived_day_with_settings_of_its_own_names_the_files_that_have_gone(site):
    site.write_both_auctions()
    site.write("bbcm.toml", "operation.quiet_seconds = 1")
    site.clear()
    for name in ("bbcm.toml", "bids.csv"):
        (site.data.raw / DAY / name).unlink()
    assert statuses(site.data)[0].auctions[0].changed == [f"raw/{DAY}/bids.csv"]


@pytest.mark.slow
def test_the_log_rounds_half_a_cent_up_as_a_statement_does(site):
    site.write_both_auctions()
    # 10 MW for a quarter-hour at 10.01 are 25.025 EUR.
    site.write("bids.csv", BIDS, "A,f,EE,FCR,@00:00,10,10.01")
    assert "BSP 'A': +25.03 EUR, from 0.00 to 25.03." in notes(site.clear())
    assert site.query("SELECT amount_eur::VARCHAR FROM bsp_statements") == [("25.03",)]
