import pytest

from tests.support.site import BIDS, DAY

HEADER = "bsp,bid_id,start,end,quantity_mw,to_bsp,to_unit,submitted_at"
HELD = "SELECT bsp, obligation_mw, original_bsp FROM obligations WHERE bid_id = 'm' ORDER BY 1"


@pytest.fixture
def day(site):
    site.write_both_auctions()
    site.write(
        "bids.csv", f"{BIDS},unit", "A,f,EE,FCR,@00:00,10,10,a", "A,m,EE,mFRR_up,@00:00,20,10,a"
    )
    site.write(
        "raw/units.csv",
        """
        bsp,unit,area,product,max_mw,indivisible_allowed
        A,a,EE,FCR,10,true
        A,a,EE,mFRR_up,20,true
        B,b,EE,mFRR_up,15,true
        B,far,LV,mFRR_up,50,true
        B,fast,EE,FCR,50,true
        C,c,EE,mFRR_up,50,true
        """,
    )
    return site


@pytest.mark.slow
def test_without_transfers_the_winner_must_deliver(day):
    day.clear()
    assert day.query(HELD) == [("A", 20, "A")]


def test_an_obligation_passes_on_in_order_of_submission_and_the_payment_stays(day):
    second, first = "B,m,@00:00,,5,C,c,2026-01-14T15:00", "A,m,@00:00,,12,B,b,2026-01-14T14:00"
    day.write("transfers.csv", HEADER, second, first)
    day.clear()
    assert day.query(HELD) == [("A", 8, "A"), ("B", 7, "A"), ("C", 5, "A")]
    assert day.query("SELECT bsp, amount_eur FROM bsp_statements") == [("A", 75)]


BAD_ROWS = {
    "A,m,@00:00,,18,C,c,": "not_held",
    "A,m,@00:00,@00:30,1,C,c,": "not_held",
    "A,nothing,@00:00,,1,C,c,": "not_held",
    "A,m,@00:00,,1,B,far,": "other_area",
    "A,m,@00:00,,1,B,fast,": "prequalification",
    "A,m,@00:00,,13,B,b,": "prequalification",
    "A,m,@00:00,,1,Nobody,,": "prequalification",
    "A,m,@00:00,,1.5,C,c,": "quantity",
    "A,m,@00:07,,1,C,c,": "period",
    "A,m,@00:00,,some,C,c,": "unreadable_value",
    "A,m,@00:00,,1,C,c,@00:01": "late",
}


@pytest.mark.slow
def test_each_bad_row_is_refused_by_its_own_rule_and_the_others_stand(day):
    day.write("transfers.csv", HEADER, "A,m,@00:00,,3,B,b,2026-01-14T14:00", *BAD_ROWS)
    day.clear()
    assert day.query("SELECT file, row_number, rule FROM invalid_transfers ORDER BY 2") == [
        ("transfers.csv", number, rule) for number, rule in enumerate(BAD_ROWS.values(), 3)
    ]
    assert day.query(HELD) == [("A", 17, "A"), ("B", 3, "A")]


@pytest.mark.slow
def test_a_file_saved_twice_transfers_once(day):
    for name in ("transfers.csv", "transfers (1).csv"):
        day.write(name, HEADER, "A,m,@00:00,,3,B,b,")
    day.clear()
    assert day.query(HELD) == [("A", 17, "A"), ("B", 3, "A")]


@pytest.mark.slow
def test_further_columns_say_which_obligation_is_meant_and_a_setting_closes_transfers(site, bbcm):
    site.write_both_auctions()
    site.write("bids.csv", BIDS, "South,1,EE,FCR,@00:00,10,5", "North,1,EE,mFRR_up,@00:00,20,5")
    site.write(
        "transfers.csv",
        """
        bsp,bid_id,start,quantity_mw,to_bsp,Original BSP,product,submitted_at
        North,1,@00:00,5,South,,,2026-01-14T20:00
        South,1,@00:00,1,West,,,2026-01-14T21:00
        South,1,@00:00,2,West,North,,2026-01-14T22:00
        South,1,@00:00,3,West,,fcr,2026-01-14T23:30
        """,
    )
    site.clear()
    west = "SELECT product, obligation_mw FROM obligations WHERE bsp = 'West' ORDER BY 1"
    refused = "SELECT row_number, rule FROM invalid_transfers ORDER BY 1"
    assert (site.query(west), site.query(refused)) == (
        [("FCR", 3), ("mFRR_up", 2)],
        [(3, "ambiguous")],
    )
    told = " ".join(bbcm("explain", DAY, "South", "1")[1].split())
    assert "'South' handed 3 MW of the obligation to 'West'" in told
    assert "refused by the rule `ambiguous`" in told

    site.write("bbcm.toml", "transfers.close_minutes_before = 45")
    assert (bbcm("transfers", DAY)[0], bbcm("verify", DAY)[0]) == (0, 0)
    assert site.query(refused) == [(3, "ambiguous"), (5, "late")]
