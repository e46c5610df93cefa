"""What a document's type and status, and a series' status, make of its figures."""

import pytest

from bbcm_pipeline import InputError
from bbcm_pipeline.baltic.inputs import kinds
from tests.support.documents import EIC, MIDNIGHT, bid, bid_document, period, reply, status, tags
from tests.support.folders import day_rows, history_of, put, series_of

BORDER = {"businessType": "A27", "out_Domain.mRID": EIC["EE"], "in_Domain.mRID": EIC["LV"]}
MALFORMED = ["<{0}>A06</{0}>", "<{0}/>", "<{0}><value/></{0}>", "<{0}><value>Z9</value></{0}>"]


def standing(site, document):
    """Whether the document's one bid is withdrawn, and what it is set aside for."""
    put(site, "a.xml", document)
    [row] = day_rows(site, "withdrawn, unsupported")[0]
    return row


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        *((code, (False, None)) for code in ("A02", "A06", "A37")),
        *((code, (True, None)) for code in ("A09", "A11", "A13")),
        ("A40", (False, "the status proposed (A40)")),
        ("A34", (False, "the status A34")),
    ],
)
def test_a_bid_has_the_status_of_its_series_and_of_its_document(site, code, expected):
    assert standing(site, bid_document(bid("x", xml=status(code, "status")))) == expected
    assert standing(site, bid_document(bid("x"), xml=status(code))) == expected


@pytest.mark.parametrize("form", MALFORMED)
def test_a_malformed_status_never_means_valid(site, form):
    assert standing(site, bid_document(bid("x", xml=form.format("status"))))[1]
    assert standing(site, bid_document(bid("x"), xml=form.format("docStatus")))[1]
    put(site, "b.xml", capacity(xml=form.format("docStatus")))
    with pytest.raises(InputError, match=r"b\.xml, row .* is not understood"):
        day_rows(site, "ntc_mw", kinds.NTC)
    put(site, "raw/history/c.xml", prices(xml=form.format("docStatus")))
    assert "is not understood" in history_of(site).problems[0]


def test_a_status_after_the_series_is_not_overlooked(site):
    put(site, "a.xml", bid_document(bid("x") + status("A13")))
    with pytest.raises(InputError, match="docStatus: this stands after a series"):
        day_rows(site, "bsp")


@pytest.mark.parametrize("type", ["B21", "A38", "A43"])
def test_a_need_a_result_or_a_merit_order_is_no_offer(site, type):
    put(site, "bids.xml", bid_document(bid("x"), type=type))
    rows, warning = day_rows(site, "bsp")
    assert (rows, f"type {type} is no offer" in warning) == ([], True)


@pytest.mark.parametrize("type", ["Z01", "", "A42"])
def test_a_type_that_is_not_understood_stops_the_day(site, type):
    put(site, "a.xml", bid_document(bid("x"), type=type))
    with pytest.raises(InputError, match="may hold bids, but its type"):
        day_rows(site, "bsp")


@pytest.mark.parametrize(
    ("more", "named"),
    [
        *(({"stepIncrementQuantity": step}, None) for step in ("1", "1.00", "0.1", ".5")),
        *(({"stepIncrementQuantity": step}, "steps of") for step in ("5", "10", "1.5", "-1", "x")),
        ({"businessType": "B95"}, "the business type B95"),
        ({"marketAgreement.type": "A02"}, "the contract type A02"),
    ],
)
def test_only_a_days_offer_in_steps_up_to_one_mw_is_a_bid(site, more, named):
    lacking = standing(site, bid_document(bid("x", more=more)))[1]
    assert lacking.startswith(named) if named else lacking is None


def capacity(mw=100, revision=1, type="A31", process="A15", xml="", in_series=""):
    head = {"mRID": "c", "revisionNumber": revision, "type": type, "process.processType": process}
    series = f"<TimeSeries>{tags(BORDER)}{in_series}{period(MIDNIGHT, [{'quantity': mw}])}"
    root = "Capacity_MarketDocument"
    return f"<{root}>{tags(head)}{xml}{series}</TimeSeries></{root}>"


@pytest.mark.parametrize(
    ("later", "mw", "named"),
    [
        ({"xml": status("A37")}, [200], "later revision"),
        ({"type": "A32"}, [200], "proposed (A32)"),
        ({"xml": status("A40")}, [200], "proposed (A40)"),
        ({"process": "A40"}, [200], "intraday (A40)"),
        ({"xml": status("A13")}, [], "withdrawn (A13)"),
        ({"xml": status("A09"), "revision": 1}, [], "cancelled (A09)"),
        ({"in_series": status("A09", "status")}, [], "cancelled (A09)"),
    ],
)
def test_the_last_capacity_document_counts_as_its_type_and_status_say(site, later, mw, named):
    put(site, "b.xml", capacity())
    put(site, "a.xml", capacity(200, **{"revision": 2} | later))
    rows, warnings = day_rows(site, "ntc_mw", kinds.NTC)
    assert ([row[0] for row in rows], named in warnings) == (mw, True)


def test_ntcs_in_a_document_of_another_type_are_not_passed_over(site):
    put(site, "a.xml", capacity(type="B49"))
    with pytest.raises(InputError, match=r"may hold ntc, and is not read\. Its type is B49"):
        day_rows(site, "ntc_mw", kinds.NTC)


def test_a_broken_capacity_document_does_not_stop_the_bids(site):
    put(site, "a.xml", capacity()[:-60])
    assert day_rows(site, "bsp") == ([], "")
    with pytest.raises(InputError, match="not well-formed"):
        day_rows(site, "ntc_mw", kinds.NTC)


def prices(price=5, xml="", in_series=""):
    head = tags({"in_Domain.mRID": EIC["EE"]}) + in_series
    return reply("A44", [head + period(MIDNIGHT, [{"price.amount": price}])], xml)


@pytest.mark.parametrize(
    ("later", "values", "named"),
    [
        ({}, [7], "later revision"),
        ({"xml": status("A01")}, [7], "intermediate (A01)"),
        ({"xml": status("A13")}, [], "withdrawn (A13)"),
        ({"in_series": tags({"cancelledTS": "A01"})}, [], "cancelled (A09)"),
        ({"xml": tags({"process.processType": "A40"})}, [], "process type A40"),
    ],
)
def test_so_does_the_last_reply_in_history(site, later, values, named):
    put(site, "raw/history/a.xml", prices())
    history_of(site)
    xml = tags({"revisionNumber": 2}) + later.get("xml", "")
    put(site, "raw/history/b.xml", prices(7, **later | {"xml": xml}))
    history = history_of(site)
    assert [row[-1] for row in series_of(history, kinds.PRICES)] == values
    assert named in str(history.notes)
