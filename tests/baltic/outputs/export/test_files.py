import csv
from decimal import Decimal

import openpyxl
import pytest
from lxml import etree

from tests.support.documents import EIC, bid, bid_document
from tests.support.site import BIDS, DAY, DEMAND, SHARED, Site, needs_shared

AWKWARD = "=1+1 <Põhja & Co>/../a very long name"
SCHEMAS = {
    "ReserveAllocationResult_MarketDocument": "451-7-reserveallocationresult_v6_4",
    "Capacity_MarketDocument": "451-3-capacity_v8_3",
    "Acknowledgement_MarketDocument": "451-1-acknowledgement_v8_1",
}


@pytest.fixture(scope="module")
def cleared(tmp_path_factory, templates):
    """Estonia needs 25 MW: 20 from Latvia at 4, and 5 of its own at 10, which sets the price."""
    site = Site(tmp_path_factory.mktemp("export"), templates)
    site.write("demand.csv", DEMAND, "EE,mFRR_up,@00:00,25", "LT,FCR,@00:00,3")
    site.write_ntc()
    site.write_forecast()
    site.write(
        "bids.csv",
        BIDS,
        f"{AWKWARD},{'=x' * 40},EE,mFRR_up,@00:00,30,10",
        f"{AWKWARD},f\x01,LT,FCR,@00:00,3,2",
        "rival!,secret,LT,FCR,@00:00,3,-2",
    )
    bids = bid("cheap", [(20, 4), None, (20, 4)], "LV"), bid("slip", [(1.5, 4)])
    site.write("offer.xml", bid_document(*bids, bsp="Rival", created="2026-01-14T05:00:00Z"))
    site.clear()
    return site


@pytest.fixture
def export(cleared, site, bbcm, tmp_path):
    site.root = cleared.root

    def call(format, *more):
        out = tmp_path / "out"
        assert bbcm("export", DAY, "--format", format, "--out", out, *more)[0] == 0
        return sorted(out.iterdir())

    return call


def texts(path, route):
    return [
        e.text for e in etree.parse(path).iterfind("/".join(f"{{*}}{t}" for t in route.split("/")))
    ]


@needs_shared
def test_every_document_is_valid_by_its_schema(export):
    documents = [etree.parse(path) for path in export("xml")]
    assert len(documents) == 7
    for document in documents:
        name = SCHEMAS[etree.QName(document.getroot()).localname]
        schema = etree.XMLSchema(file=str(SHARED / "real" / "xsd" / f"iec62325-{name}.xsd"))
        assert schema.validate(document), schema.error_log


def test_a_bsp_gets_its_awards_and_the_reasons_for_what_was_set_aside(export):
    answer, result = export("xml", "--bsp", "Rival")
    assert texts(result, "TimeSeries/Period/Point/quantity") == ["20", "0"]
    assert texts(result, "TimeSeries/Period/Point/price.amount")[0] == "10.00"
    assert texts(result, "TimeSeries/Period/timeInterval/start")[1] == "2026-01-14T23:30Z"
    assert texts(answer, "received_MarketDocument.mRID") == ["doc"]
    assert texts(answer, "Rejected_TimeSeries/mRID") == ["slip"]
    assert "[quantity]" in texts(answer, "Rejected_TimeSeries/Reason/text")[0]
    assert texts(answer, "Reason/code") == ["A03"]


def test_the_capacity_document_has_the_allocated_czc(export):
    [path] = [path for path in export("xml") if "czc" in path.name]
    allocated = etree.parse(path).xpath("//*[*/*/*[local-name() = 'quantity'] > 0]")
    [series] = allocated
    assert [series.findtext(f"{{*}}{side}_Domain.mRID") for side in ("out", "in")] == [
        EIC["LV"],
        EIC["EE"],
    ]
    assert series.findtext(".//{*}quantity") == "20"


@pytest.mark.parametrize("format", ["xml", "csv"])
def test_no_file_holds_two_bsps(export, format):
    for path in export(format):
        text = path.read_text("utf-8-sig")
        assert sum(mark in text for mark in ("Põhja", "Rival", "secret")) <= 1


def test_statements_add_up_and_no_text_becomes_a_formula(export):
    [path] = export("xlsx", "--bsp", AWKWARD)
    book = openpyxl.load_workbook(path)
    assert [cell.value for cell in book["statement"][4]][1:] == [AWKWARD, None, "total", 14]
    assert not any(c.data_type == "f" for sheet in book for row in sheet.rows for c in row)
    totals = {}
    for path in export("csv"):
        if path.name.endswith("statement.csv"):
            *_, last = csv.reader(path.read_text("utf-8-sig").splitlines())
            totals[last[1]] = Decimal(last[-1])
    assert totals == {f"'{AWKWARD}": 14, "Rival": 50, "rival!": 0, "EE": 62.5, "LV": 0, "LT": 1.5}


def test_an_unknown_bsp_or_day_gets_a_message_and_no_file(site, bbcm, tmp_path):
    site.write_both_auctions()
    site.clear()
    arguments = "--format", "xml", "--out", tmp_path / "out"
    assert "nearest name is 'A'" in bbcm("export", DAY, *arguments, "--bsp", "Ah")[2]
    assert "no result for 2026-01-16" in bbcm("export", "2026-01-16", *arguments)[2]
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_one_id_in_both_auctions_is_two_bids_in_every_file(site, bbcm, tmp_path):
    site.write_both_auctions()
    site.write("bids.csv", BIDS, "A,1,EE,FCR,@00:00,10,4", "A,1,EE,mFRR_up,@00:00,20,8")
    site.write(
        "transfers.csv", "bsp,bid_id,start,quantity_mw,to_bsp,product", "a,01,@00:00,5,B,FCR"
    )
    site.write("bbcm.toml", 'export.party_codes = { a = "CODE" }')
    site.clear()
    held = site.query("SELECT product, bsp, obligation_mw FROM obligations ORDER BY ALL")
    assert held == [("FCR", "A", 5), ("FCR", "B", 5), ("mFRR_up", "A", 20)]
    assert bbcm("export", DAY, "--format", "xml", "--out", tmp_path / "out", "--bsp", "a")[0] == 0
    [result] = (tmp_path / "out").glob("*result.xml")
    assert texts(result, "TimeSeries/marketAgreement.mRID") == ["FCR", "mFRR_up"]
    assert texts(result, "TimeSeries/Period/Point/quantity") == ["10", "20"]
    assert len(set(texts(result, "TimeSeries/mRID"))) == 2
    assert texts(result, "receiver_MarketParticipant.mRID") == ["CODE"]


@pytest.mark.slow
def test_a_bsp_learns_no_file_name_and_no_setting_of_anyone_else(site, bbcm, tmp_path):
    site.write_both_auctions()
    site.write(
        "bids_SecretPower.csv", BIDS, "Secret Power,s,EE,FCR,@00:00,1,99", "A,x,EE,FCR,@00:00,1,-1"
    )
    clash = bid("m", more={"provider_MarketParticipant.mRID": "A"})
    site.write("secret.xml", bid_document(clash, bsp="Secret Power"))
    site.clear()
    site.write("demand_secret_outage.csv", DEMAND, "BALTIC,FCR,@00:00,11")
    site.write("bbcm.toml", "market.price_cap_eur_mw_h = 3210")
    site.clear()
    site.write("demand_secret_outage.csv", DEMAND)
    site.clear(correction="The outage was called off")
    for format in ("csv", "xml"):
        assert (
            bbcm("export", DAY, "--format", format, "--out", tmp_path / "A", "--bsp", "A")[0] == 0
        )
    told = " ".join(f"{p.name} {p.read_text('utf-8')}" for p in (tmp_path / "A").iterdir()).lower()
    assert [word for word in ("secret", "price_cap") if word in told] == []
    assert all(own in told for own in ("no reason was given", "called off", "shared file 1"))
