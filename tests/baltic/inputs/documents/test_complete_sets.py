import pytest

from bbcm_pipeline import InputError
from tests.support.documents import bid, bid_document, status
from tests.support.folders import day_rows, put
from tests.support.site import BIDS


def sent(site, name, hour, *bids, **more):
    """The gate of FRR is at 07:00 UTC."""
    created = hour and f"2026-01-14T0{hour}:00:00Z"
    put(site, f"{name}.xml", bid_document(*bids, mrid=name, created=created, **more))


def valid(site):
    rows = site.check().con.sql("SELECT DISTINCT bid_id, offered_mw FROM valid_bids").fetchall()
    return dict(rows)


def test_it_replaces_its_senders_earlier_bids_for_its_reserve(site):
    site.write_both_auctions()
    site.write(
        "bids.csv",
        f"{BIDS},revision,submitted_at",
        "A,table,EE,mFRR_up,@00:00,10,5,3,2026-01-14T01:00Z",
        "A,again,EE,mFRR_up,@00:00,10,5,3,2026-01-14T01:00Z",
    )
    sent(site, "tender", 1, bid("old"), bid("kept"), revision=4)
    sent(site, "set", 2, bid("older set"), type="B40")
    sent(site, "afrr", 1, bid("afrr"), process="A51")
    sent(site, "other", 1, bid("of B"), bsp="B")
    sent(site, "last set", 3, bid("kept", [(7, 5)]), bid("again", [(6, 5)]), type="B40")
    sent(site, "later", 4, bid("later"))
    assert valid(site) == {"kept": 7, "again": 6, "afrr": 10, "of B": 10, "later": 10}


@pytest.mark.slow
def test_an_empty_set_withdraws_all_and_a_late_one_nothing(site):
    site.write_both_auctions()
    site.write("bids.csv", BIDS)
    sent(site, "tender", 1, bid("old"))
    sent(site, "set", 8, bid("new"), type="B40")
    assert valid(site) == {"old": 10}
    sent(site, "set", 2, type="B40")
    assert valid(site) == {}


def test_a_set_for_another_period_replaces_nothing(site):
    span = "<start>2026-01-15T23:00Z</start><end>2026-01-16T23:00Z</end>"
    tag = "reserveBid_Period.timeInterval"
    sent(site, "tender", 1, bid("old"))
    sent(site, "set", 2, type="B40", xml=f"<{tag}>{span}</{tag}>")
    assert day_rows(site, "bid_id, withdrawn")[0] == [("old", False)]


@pytest.mark.parametrize("hours", [(1, 1), (None, 2), (1, None)])
def test_an_order_that_cannot_be_told_stops_the_day(site, hours):
    sent(site, "tender", hours[0], bid("old"))
    sent(site, "set", hours[1], bid("new"), type="B40")
    with pytest.raises(InputError, match=r"tender\.xml, row .* whether bid 'old' came before"):
        day_rows(site, "bsp")


def test_a_withdrawn_document_takes_its_bids_along_without_a_new_number(site):
    site.write_both_auctions()
    site.write("bids.csv", BIDS)
    sent(site, "tender", 1, bid("x"), bid("y"))
    put(site, "gone.xml", bid_document(bid("x"), mrid="tender", xml=status("A13")))
    assert valid(site) == {}
