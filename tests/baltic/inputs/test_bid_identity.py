"""Which rows are one bid. The gates are at 05:30 UTC for FCR, and at 07:00 for FRR."""

import pytest

from tests.support.bids import check
from tests.support.documents import bid, bid_document
from tests.support.site import BIDS

FCR = {"process": "A52", "direction": "A03"}
FOR_A = {"provider_MarketParticipant.mRID": "A"}


@pytest.fixture
def day(site):
    site.write_both_auctions()
    site.write("bids.csv", BIDS)
    return site


def sent(site, name, hour, *ids, price=5, direction="A01", more=None, **head):
    bids = (bid(id, [(10, price)], direction=direction, more=more) for id in ids)
    head = {"mrid": name, "created": f"2026-01-14T0{hour}:00:00Z"} | head
    site.write(f"{name}.xml", bid_document(*bids, **head))


def outcome(site):
    """The valid bids, and those that are set aside."""
    run = site.check()
    assert run.problems == []
    valid = run.con.sql("SELECT auction, bsp, bid_id, bid_price_eur_mw_h::INT FROM valid_bids")
    return set(valid.fetchall()), {(own.bsp, own.file, own.rule) for own in run.invalid_bids}


def test_a_document_for_one_auction_replaces_no_bid_in_the_other(day):
    sent(day, "fcr", 4, "1", **FCR)
    sent(day, "frr", 6, "1", price=9)
    assert outcome(day) == ({("FCR", "A", "1", 5), ("FRR", "A", "1", 9)}, set())


@pytest.mark.slow
@pytest.mark.parametrize("later", [{"revision": 2}, {"type": "B40", "mrid": "other"}])
def test_nor_does_it_withdraw_one_where_only_its_bids_tell_the_auction(day, later):
    sent(day, "fcr", 3, "f", mrid="1", process=None, direction="A03", more={"businessType": "A95"})
    sent(day, "frr", 4, "m", process=None, more={"businessType": "A97"}, **{"mrid": "1"} | later)
    assert outcome(day)[0] == {("FCR", "A", "f", 5), ("FRR", "A", "m", 5)}


def test_a_document_of_another_market_replaces_nothing(day):
    sent(day, "fcr", 3, "1", **FCR)
    sent(day, "other", 4, "1", process="A46")
    valid, invalid = outcome(day)
    assert (valid, {file for _, file, _ in invalid}) == ({("FCR", "A", "1", 5)}, {"other.xml"})


def test_a_row_without_a_product_is_an_error_if_its_id_is_in_both_auctions(day):
    rows = ["A,1,EE,FCR,@00:00,10,5,1,", "A,1,,,,,,2,true"]
    day.write("bids.csv", f"{BIDS},revision,withdrawn", *rows)
    assert outcome(day) == (set(), set())
    sent(day, "frr", 4, "1")
    assert "row 3, column product: this BSP has a bid '1' in both" in day.check().problems[0]


@pytest.mark.slow
@pytest.mark.parametrize("hour", [2, 4])
@pytest.mark.parametrize("status", [{}, {"cancelledTS": "A01"}])
def test_what_a_bsp_has_sent_stands_against_another_sender(day, hour, status):
    sent(day, "own", 3, "1")
    sent(day, "other", hour, "1", price=900, bsp="B", more=FOR_A | status)
    sent(day, "its own", 1, "1", price=7, bsp="B")
    valid = {("FRR", "A", "1", 5), ("FRR", "B", "1", 7)}
    assert outcome(day) == (valid, {("B", "other.xml", "other_sender")})


def test_of_two_agents_the_first_stands_and_nothing_late_unseats_it(day):
    sent(day, "agent", 2, "1", bsp="C", more=FOR_A)
    sent(day, "revised", 3, "1", price=6, bsp="c", more=FOR_A)
    sent(day, "other", 4, "1", price=900, bsp="B", more=FOR_A)
    sent(day, "late", 8, "1", price=1)
    invalid = {("B", "other.xml", "other_sender"), ("A", "late.xml", "late")}
    assert outcome(day) == ({("FRR", "A", "1", 6)}, invalid)


def test_another_sender_can_neither_join_a_group_nor_send_a_complete_set_for_a_table(day):
    day.write("bids.csv", f"{BIDS},exclusive_group", "A,t,EE,mFRR_up,@00:00,10,5,G")
    subject = "<subject_MarketParticipant.mRID>A</subject_MarketParticipant.mRID>"
    group = {"exclusiveBidsIdentification": "g"}
    sent(day, "other", 4, "x", bsp="B", process="A51", more=group, xml=subject)
    sent(day, "set", 5, bsp="B", type="B40", xml=subject)
    assert outcome(day) == ({("FRR", "A", "t", 5)}, {("B", "other.xml", "other_sender")})


@pytest.mark.slow
def test_names_match_in_any_case_and_show_as_they_came_first(site):
    up = {"bsp": "Põhja", "unit": "Aku", "link_id": "L", "exclusive_group": "G"}
    down = {"bid_id": "y", "product": "mFRR_down"} | {k: name.swapcase() for k, name in up.items()}
    valid, invalid, _ = check(site, up, down)
    names = {(b.bsp, b.unit, b.link_id, b.exclusive_group) for b in valid.values()}
    assert (len(valid), names, invalid) == (2, {tuple(up.values())}, set())
    register = ["PÕHJA,AKU,EE,mFRR_up,10,no", "põhja,aku,EE,mFRR_down,10,no"]
    site.write("raw/units.csv", "bsp,unit,area,product,max_mw,indivisible_allowed", *register)
    assert [(b.bsp, b.unit) for b in check(site, up, down)[0].values()] == [("PÕHJA", "AKU")] * 2


def in_windows_1252(path):
    path.write_bytes(path.read_text("utf-8").encode("cp1252"))


@pytest.mark.parametrize(("bsp", "bid_id"), [("Søren", "a"), ("KÆR A/S", "a"), ("A", "blæst")])
def test_a_bid_whose_code_page_is_misjudged_is_still_replaced_by_a_later_one(day, bsp, bid_id):
    row = f"{bsp},{bid_id},EE,mFRR_up,@00:00,10,5,2026-01-14T03:00Z"
    in_windows_1252(day.write("bids.csv", f"{BIDS},submitted_at", row))
    sent(day, "later", 4, bid_id, bsp=bsp, price=6)
    valid, set_aside = outcome(day)
    assert ([price for *_, price in valid], set_aside) == ([6], set())


def test_and_by_a_complete_set(day):
    rows = (f"Søren,{own},EE,mFRR_up,@00:00,10,5,2026-01-14T03:00Z" for own in ("ø1", "ø2"))
    in_windows_1252(day.write("bids.csv", f"{BIDS},submitted_at", *rows))
    sent(day, "set", 4, "ø1", bsp="Søren", price=6, type="B40")
    assert [price for *_, price in outcome(day)[0]] == [6]


@pytest.mark.slow
def test_and_is_found_in_the_register(day):
    in_windows_1252(day.write("bids.csv", f"{BIDS},unit", "Søren,a,EE,mFRR_up,@00:00,10,5,Blæst"))
    register = "bsp,unit,area,product,max_mw,indivisible_allowed", "SØREN,Blæst,EE,mFRR_up,10,no"
    day.write("raw/units.csv", *register)
    assert outcome(day) == ({("FRR", "SØREN", "a", 5)}, set())


def test_names_that_differ_in_a_letter_stay_two(day):
    names = {"Sõna", "Söna", "Sona", "Søna", "Šona"}
    day.write("bids.csv", BIDS, *(f"{name},a,EE,mFRR_up,@00:00,10,5" for name in names))
    assert {bsp for _, bsp, *_ in outcome(day)[0]} == names


@pytest.mark.slow
def test_a_file_for_frr_renames_no_bidder_of_fcr(day):
    sent(day, "fcr", 4, "1", bsp="North", **FCR)
    sent(day, "a", 3, "2", bsp="NORTH")
    assert outcome(day)[0] == {("FCR", "North", "1", 5), ("FRR", "North", "2", 5)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "prices"),
    [
        ([("007", 1, 5), ("7", 2, 6)], {"007": 6}),
        ([("Ab", 1, 5), ("AB", 2, 6), ("0ab", 3, 7)], {"Ab": 7}),
        ([("7", 1, 5), ("007", 2, None)], {}),
        ([("007", 1, 5), ("7", 1, 6)], {"007": 5, "7": 6}),
        ([("007", 1, 5), ("7", 1, 6), ("7", 2, None)], {"007": 5}),
        ([("007", 1, 5), ("007", 2, 6), ("7", 2, 8)], {"007": 6, "7": 8}),
        ([("70", 1, 5), ("7", 2, None)], {"70": 5}),
    ],
)
def test_a_change_that_matches_no_id_exactly_means_the_one_that_it_nearly_matches(
    site, rows, prices
):
    """Each row is an id, a revision, and a price or a withdrawal."""
    changes = (
        {"bid_id": id, "revision": n, "price_eur_mw_h": eur or 1, "withdrawn": eur is None}
        for id, n, eur in rows
    )
    valid, invalid, _ = check(site, *changes)
    assert ({id: b.offers[0].price_eur_mw_h for id, b in valid.items()}, invalid) == (prices, set())


def test_a_change_that_nearly_matches_two_ids_is_an_error(day):
    rows = (f"A,{id},EE,FCR,@00:00,10,5,{n}" for id, n in (("007", 1), ("07", 1), ("7", 2)))
    day.write("bids.csv", f"{BIDS},revision", *rows)
    [problem] = day.check().problems
    assert problem.startswith("FCR stopped: bids.csv, row 4, column bid_id")
    assert "any of '007', '07'" in problem
