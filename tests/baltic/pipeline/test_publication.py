"""Reuse and versions, on a Baltic day."""

import pytest

from bbcm_pipeline.baltic.operation.status import statuses
from bbcm_pipeline.core.solver import highs
from tests.support.site import BIDS, DAY, ROOT

VERSIONS = "SELECT auction, version, is_current FROM result_versions ORDER BY ALL"
FIRST = [("FCR", 1, True), ("FRR", 1, True)]
TRANSFERS = "bsp,bid_id,start,quantity_mw,to_bsp"
HELD = "SELECT bsp, obligation_mw FROM obligations WHERE auction = 'FRR' ORDER BY 1"


@pytest.fixture
def cleared(site):
    site.write_both_auctions()
    site.clear()
    return site


@pytest.mark.slow
def test_a_day_with_nothing_changed_solves_nothing_unless_it_is_forced(cleared, bbcm, monkeypatch):
    solves, solver = [], highs.highspy.Highs
    monkeypatch.setattr(highs.highspy, "Highs", lambda: solves.append(1) or solver())
    status, out, _ = bbcm("run", DAY)
    assert (status, solves, "the one that was published before" in out) == (0, [], True)
    assert (bbcm("run", DAY, "--force")[0], bool(solves)) == (0, True)
    assert cleared.query(VERSIONS) == FIRST


@pytest.mark.slow
def test_a_change_computes_only_what_it_reaches(cleared):
    cleared.write("bbcm.toml", "settlement.cost_key = 'equal'")
    computed = cleared.clear().computed
    assert "frr_model_tso_settlement" in computed
    assert not {"frr_bids", "frr_clearing", "frr_pricing"} & set(computed)
    cleared.write_ntc(mw=70)
    computed = cleared.clear().computed
    assert ("frr_clearing" in computed, "fcr_clearing" in computed) == (True, False)


@pytest.mark.slow
def test_a_result_that_the_time_limit_cut_short_is_solved_again(site):
    day = site.copy(ROOT / "data" / "raw" / "2026-01-14").name
    site.write("bbcm.toml", "solver.time_limit_s = 1e-9", day=day)
    site.clear(day)
    assert site.query("SELECT time_limit_reached FROM frr.auction_summary") == [(True,)]
    assert "frr_clearing" in site.clear(day).computed


def test_a_different_result_is_a_new_version_and_the_old_one_stays(cleared, bbcm):
    cleared.write("bids.csv", BIDS, "A,f,EE,FCR,@00:00,10,10", "A,m,EE,mFRR_up,@00:00,20,30")
    out = " ".join(bbcm("run", DAY, "--correction", "A slip")[1].split())
    assert "FRR has a different result, published as version 2. Reason: A slip" in out
    assert f"raw/{DAY}/bids.csv changed. Valid bids: Bid 'm' of 'A' changed." in out
    assert "EE mFRR_up 1 10.00 30.00" in out
    assert "bsp A 50.00 150.00 100.00" in out
    assert cleared.query(VERSIONS) == [("FCR", 1, True), ("FRR", 1, False), ("FRR", 2, True)]
    amounts = "SELECT version, amount_eur FROM versions.bsp_settlement WHERE auction = 'FRR'"
    assert cleared.query(f"{amounts} ORDER BY 1") == [(1, 50), (2, 150)]
    assert cleared.query("SELECT amount_eur FROM bsp_statements") == [(175,)]


@pytest.mark.slow
def test_other_inputs_with_the_same_result_make_no_version_and_leave_the_day_cleared(cleared):
    cleared.write("bbcm.toml", "market.price_cap_eur_mw_h = 3000")
    cleared.write("bids.csv", BIDS, "A,m,EE,mFRR_up,@00:00,20,10.0", "A,f,EE,FCR,@00:00,10,10")
    assert statuses(cleared.data)[0].state == "inputs changed"
    cleared.clear()
    assert (cleared.query(VERSIONS), statuses(cleared.data)[0].state) == (FIRST, "cleared")


@pytest.mark.slow
def test_another_message_for_a_bid_that_stays_set_aside_makes_no_version(cleared):
    """A later release may word it otherwise, and must still take a closed day as it is."""
    bids = "A,f,EE,FCR,@00:00,10,10", "A,m,EE,mFRR_up,@00:00,20,10"
    latest = "SELECT max(version) FROM result_versions WHERE auction = 'FRR'"
    for wrong, version in (("5,-1", 2), ("5,-2", 2), ("-5,1", 3)):
        cleared.write("bids.csv", BIDS, *bids, f"B,n,EE,mFRR_up,@00:00,{wrong}")
        cleared.clear()
        assert cleared.query(latest) == [(version,)]


@pytest.mark.slow
def test_a_transfer_clears_nothing_and_never_applies_to_other_awards(cleared, bbcm):
    cleared.write("transfers.csv", TRANSFERS, "A,m,@00:00,15,B")
    assert statuses(cleared.data)[0].state == "inputs changed"
    assert "frr_clearing" not in cleared.clear().computed
    assert (cleared.query(HELD), cleared.query(VERSIONS)) == ([("A", 5), ("B", 15)], FIRST)
    assert statuses(cleared.data)[0].state == "cleared"

    cleared.write("bids.csv", BIDS, "A,f,EE,FCR,@00:00,10,10", "A,m,EE,mFRR_up,@00:00,12,10")
    assert bbcm("run", DAY, "--select", '+key:"frr/publication"', "--correction", "Less")[0] == 0
    assert cleared.query(HELD) == [("A", 12)]
    assert statuses(cleared.data)[0].auctions[1].changed == [f"raw/{DAY}/transfers.csv"]


@pytest.mark.slow
def test_an_unreadable_transfers_file_stops_no_auction_and_is_told(site, bbcm, alerts):
    site.write_both_auctions()
    site.write("transfers.xlsx", "PK")
    status, out, err = bbcm("run", DAY)
    assert (status, "FCR optimal, FRR optimal" in out, "transfers failed" in err) == (1, True, True)
    assert ["its transfers are not" in alert["text"] for alert in alerts] == [True, True]
    assert statuses(site.data)[0].state == "inputs changed"
