import csv
import shutil

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bbcm_pipeline.core.errors import is_internal
from tests.support.documents import EIC, bid, bid_document
from tests.support.site import DEMAND, SHARED, needs_shared, warnings_of

TABLE = """
bsp,bid_id,area,product,start,quantity_mw,price_eur_mw_h,min_quantity_mw,divisible,block,link_id,exclusive_group,resting_mtus,max_duration_mtus
A,007,EE,mFRR_up,@00:00,10,5.5,4,,,,,2,4
A,007,EE,mFRR_up,@00:30,12,6,4,,,,,2,4
A,up,LV,mFRR_up,@00:00,8,3,,false,,L,,,
A,down,LV,mFRR_down,@00:00,8,2,,false,,L,,,
A,block,LT,mFRR_up,@00:00,6,7,,,true,,G,,
A,block,LT,mFRR_up,@00:15,6,7,,,true,,G,,
A,rival,LT,mFRR_down,@00:00,9,1,,,,,G,,
"""
DURATIONS = {
    "resting_ConstraintDuration.duration": "PT30M",
    "maximum_ConstraintDuration.duration": "PT1H",
}
LINK = {"divisible": "A02", "linkedBidsIdentification": "L"}
GROUP = {"exclusiveBidsIdentification": "G"}
VALID_UNTIL = "<{0}><end>2026-01-14T23:10Z</end></{0}>".format("validity_Period.timeInterval")
SERIES = (
    bid("007", [(10, 5.5, 4), None, (12, 6, 4)], more=DURATIONS),
    bid("up", [(8, 3)], "LV", more=LINK),
    bid("down", [(8, 2)], "LV", "A02", more=LINK),
    bid("block", [(6, 7), (6, 7)], "LT", more=GROUP | {"blockBid": "A01"}),
    bid("rival", [(9, 1)], "LT", "A02", more=GROUP),
)


@pytest.fixture
def day(site):
    site.write("demand.csv", DEMAND, "BALTIC,mFRR_up,@00:00,20", "BALTIC,mFRR_down,@00:00,5")
    site.write_ntc()
    site.write_forecast()
    return site


def outcome(site):
    run = site.check()
    assert run.problems == []
    valid = {b.bid_id: b.offers[0].quantity_mw for a in run.auctions for b in a.input.bids}
    return valid, run.invalid_bids


@pytest.mark.slow
def test_the_same_bids_as_csv_xlsx_and_xml_clear_to_identical_tables(day):
    path = day.write("bids.csv", TABLE)
    day.clear()
    expected = day.results()
    assert len(expected["bid_results"]) == 7
    book = openpyxl.Workbook()
    for row in csv.reader(path.read_text().splitlines()):
        book.active.append(row)
    path.unlink()
    book.save(path := path.with_suffix(".xlsx"))
    day.clear()
    assert day.results() == expected
    path.unlink()
    for version in (1, 6):
        day.write("any name.XML", bid_document(*SERIES, version=version))
        day.clear()
        assert day.results() == expected


@pytest.mark.slow
def test_a_revision_replaces_its_whole_document_unless_it_is_late(day):
    day.write("a.xml", bid_document(bid("x"), bid("y"), created="2026-01-14T05:00:00Z"))
    second = bid("x", [(7, 5)])
    day.write("b.xml", bid_document(second, revision=2, created="2026-01-14T07:00:00Z"))
    assert outcome(day) == ({"x": 7}, [])
    day.write("b.xml", bid_document(second, revision=2, created="2026-01-14T07:00:01Z"))
    valid, invalid = outcome(day)
    assert (valid, {fault.rule for fault in invalid}) == ({"x": 10, "y": 10}, {"late"})


LACKING = [
    (bid("x", area="NO1"), "unknown_code", EIC["NO1"]),
    (bid("x", more={"multipartBidIdentification": "m"}), "unsupported_feature", "multipart"),
    (bid("x", more={"inclusiveBidsIdentification": "m"}), "unsupported_feature", "inclusive"),
    (bid("x", more={"currency_Unit.name": "SEK"}), "unsupported_feature", "SEK"),
    (bid("x", xml="<Linked_BidTimeSeries/>"), "unsupported_feature", "conditional link"),
    (bid("x", xml="<AvailableBiddingZone_Domain/>"), "unsupported_feature", "who may buy"),
    (bid("x", xml=VALID_UNTIL), "unsupported_feature", "validity"),
    (
        bid("x").replace("<price.a", "<position>1</position><price.a"),
        "unreadable_value",
        "twice",
    ),
    (bid("x").replace("position>1", "position>2"), "unreadable_value", "past the end"),
    (bid("x").replace("<end>2026", "<end>2126"), "unreadable_value", "within 800 days"),
]


def test_what_this_market_lacks_sets_that_bid_aside_by_name(day):
    series = (own.replace(">x<", f">x{n}<") for n, (own, _, _) in enumerate(LACKING))
    day.write("a.xml", bid_document(*series, bid("good")))
    valid, invalid = outcome(day)
    assert valid == {"good": 10}
    for n, (_, rule, named) in enumerate(LACKING):
        own = [fault for fault in invalid if fault.bid_id == f"x{n}"]
        assert any(fault.rule == rule and named in fault.message for fault in own), named


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY e "x">]>' + bid_document(bid("x")), "DTDs and entities"),
        (bid_document(bid("x"))[:-40], "not well-formed"),
        (bid_document(bid("x", xml="<a>" * 40 + "</a>" * 40)), "nested more than 32"),
    ],
)
def test_a_document_that_cannot_be_trusted_stops_the_day(day, text, message):
    day.write("offer.xml", text)
    [problem] = day.check().problems
    assert "offer.xml, row" in problem
    assert message in problem


def test_other_files_get_a_warning_and_office_leftovers_none(day):
    day.write("a.xml", bid_document(bid("x")))
    for name in ("~$bids.xlsx", ".bids.csv", "notes.docx"):
        day.write(name, "junk")
    warnings = warnings_of(day.check())
    assert "notes.docx is not read" in warnings
    assert "bids." not in warnings


@pytest.mark.slow
@given(
    st.data(), st.sampled_from(["", "-1", "1e400", "PT0M", "P9999D", "0001-01-01T00:00Z", "<", "٣"])
)
@settings(max_examples=settings().max_examples // 2)
def test_a_damaged_document_gives_bids_or_a_message(day, data, junk):
    pieces = bid_document(*SERIES[:2], created="2026-01-14T05:00:00Z").split(">")
    at = data.draw(st.sampled_from([i for i, piece in enumerate(pieces) if piece[:1].isalnum()]))
    pieces[at] = junk + pieces[at][pieces[at].index("<") :]
    day.write("a.xml", ">".join(pieces))
    assert not any(map(is_internal, day.check().errors))


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize(
    ("name", "named"),
    [
        ("fingrid-afrr-energy", "an energy bid"),
        ("fingrid-fcr-capacity-repaired", "is not an area"),
        ("fingrid-ffr-capacity", "is not an area"),
        ("statnett-exclusive", "an energy bid"),
        ("statnett-inclusive", "an inclusive group"),
        ("statnett-multipart", "a multipart bid"),
        ("statnett-simple", "an energy bid"),
        ("svk-conditionally-linked", "a conditional link"),
        ("svk-technically-linked", "an energy bid"),
    ],
)
def test_other_markets_real_bids_are_set_aside_by_name(day, name, named):
    day.write("a.xml", (SHARED / "real" / "bids-xml" / f"{name}.xml").read_text("utf-8-sig"))
    valid, invalid = outcome(day)
    assert valid == {}
    assert any(named in fault.message for fault in invalid)


@needs_shared
@pytest.mark.parametrize(
    ("source", "name", "message"),
    [
        ("bids-xml/fingrid-fcr-capacity-malformed.xml", "a.xml", "not well-formed"),
        ("fcr-germany/bids-2024-02-04.xlsx", "bids.xlsx", "the column bsp is missing"),
    ],
)
def test_real_files_that_are_not_ours_get_their_message(day, source, name, message):
    shutil.copyfile(SHARED / "real" / source, day.write(name))
    assert message in day.check().problems[0]
