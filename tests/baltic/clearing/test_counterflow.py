import pytest

from tests.support.auctions import auction_of, bid, need
from tests.support.runs import run_of


@pytest.mark.slow
@pytest.mark.parametrize(
    ("czc", "shared_mw"),
    [
        ({}, 200),
        ({"counterflow_limit_pct": 80}, 320),
        ({"counterflow_limit_pct": 80, "counterflow_threshold_mw": 400}, 200),
    ],
)
def test_the_limit_rises_only_against_a_flow_beyond_the_threshold(czc, shared_mw):
    # Energy fills EE>LV with 400 MW, and Estonia wants Latvia's reserve.
    auction = auction_of(
        [bid("cheap", 400, 1, "LV"), bid("dear", 400, 9)],
        [need(400)],
        {"EE>LV": 400, "LV>EE": 400},
        {"EE": (40, 0, 0)},
        czc=czc,
    )
    con = run_of(auction).con
    assert con.sql("SELECT max(allocated_mw) FROM czc_allocations").fetchall() == [(shared_mw,)]
    raised = con.sql("SELECT from_zone, to_zone FROM ntc WHERE first_limit_pct > 50").fetchall()
    assert raised == ([("LV", "EE")] if shared_mw > 200 else [])
