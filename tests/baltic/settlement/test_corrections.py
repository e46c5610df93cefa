"""Drafts, corrections and closed days. At first A is paid 25 EUR for FCR, and 50 for FRR."""

import csv
import shutil
from dataclasses import replace

import pytest
from lxml import etree

from bbcm_pipeline.baltic.clearing import steps as clearing
from bbcm_pipeline.baltic.pipeline.parts import Part
from bbcm_pipeline.baltic.pricing import steps as pricing
from bbcm_pipeline.core import data_directory
from tests.support.dagster_runs import execute
from tests.support.site import BIDS, CASES, DAY

pytestmark = pytest.mark.filterwarnings("ignore::dagster.PreviewWarning")
VERSIONS = "SELECT auction, version, reason, is_closed FROM result_versions ORDER BY ALL"
STATEMENTS = "SELECT bsp, amount_eur FROM bsp_statements ORDER BY ALL"
FCR_BID = "A,f,EE,FCR,@00:00,10,10"


def words(called):
    status, out, err = called
    return status, " ".join(f"{out} {err}".split())


@pytest.fixture
def changed(site):
    """B now takes FRR from A, at 30."""
    site.write_both_auctions()
    site.clear()
    site.write("bids.csv", BIDS, FCR_BID, "B,n,EE,mFRR_up,@00:00,20,30")
    return site


@pytest.mark.slow
def test_a_draft_is_seen_and_then_published_without_clearing(changed, bbcm, alerts, monkeypatch):
    assert (bbcm("run", DAY, "--draft")[0], alerts) == (0, [])
    assert (changed.query(STATEMENTS), changed.query("SELECT bsp FROM frr.awards")) == (
        [("A", 75)],
        [("B",)],
    )
    said = words(bbcm("diff", DAY))[1]
    for part in (
        "FCR: version 1, and no draft that differs",
        f"FRR: from version 1 to the draft. Inputs and settings: raw/{DAY}/bids.csv changed",
        "Bid 'm' of 'A' is gone. Bid 'n' of 'B' is new.",
        "EE mFRR_up 1 10.00 30.00",
        "A m EE mFRR_up 1 20 0 B n EE mFRR_up 1 0 20",
        "bsp A 50.00 0.00 -50.00 bsp B 0.00 150.00 150.00 tso EE 50.00 150.00 100.00",
    ):
        assert part in said
    monkeypatch.setattr(clearing, "clear_volumes", lambda *_: pytest.fail("It solved."))
    assert bbcm("publish", DAY, "--correction", "B's bid was lost")[0] == 0
    assert changed.query(STATEMENTS) == [("A", 25), ("B", 150)]
    assert changed.query("SELECT * EXCLUDE (delivery_day) FROM corrections ORDER BY ALL") == [
        ("FRR", 2, *party, "B's bid was lost")
        for party in (("bsp", "A", -50), ("bsp", "B", 150), ("tso", "EE", 100))
    ]
    [alert] = alerts
    assert (alert["event"], alert["auction"], "+100.00 EUR" in alert["text"]) == (
        "correction",
        "FRR",
        True,
    )
    assert "FRR: from version 1 to version 2" in words(bbcm("diff", DAY))[1]
    assert "bsp A 0.00 50.00 50.00" in words(bbcm("diff", DAY, "--versions", 2, 1))[1]


@pytest.mark.slow
def test_a_draft_of_one_auction_leaves_the_others_alone(changed, bbcm):
    assert bbcm("run", DAY, "--draft", "--auction", "FCR")[0] == 0
    assert changed.query("SELECT bsp FROM frr.awards") == [("A",)]


@pytest.mark.slow
def test_a_closed_day_takes_a_new_version_only_with_a_reason(changed, bbcm):
    status, said = words(bbcm("close", "2026-01-14", "--to", "2026-01-16"))
    assert (status, "want of a result: 2026-01-14, 2026-01-16" in said) == (0, True)
    assert "closed in the state 'inputs changed'" in said
    assert "--correction REASON" in changed.run().problems[0]
    assert changed.query(VERSIONS) == [("FCR", 1, None, True), ("FRR", 1, None, True)]
    config = {"resources": {"day_run": {"config": {"correction": "B's bid was lost"}}}}
    assert execute(changed, "publish_day", config=config).success
    assert changed.query(VERSIONS)[2] == ("FRR", 2, "B's bid was lost", True)
    assert changed.clear().problems == []
    assert "FRR is at version 2. Closed." in bbcm("status", DAY)[1]
    changed.write_both_auctions()
    assert changed.run().problems
    assert bbcm("run", DAY, "--correction", "Back")[0] == 0
    assert changed.query(VERSIONS)[3:] == [("FRR", 3, "Back", True)]
    assert changed.query("SELECT DISTINCT version FROM versions.closings") == [(1,)]


@pytest.mark.slow
def test_each_output_can_be_had_of_an_earlier_version(changed, bbcm, tmp_path):
    changed.clear(correction="B's bid was lost")

    def export(format, *more):
        out = tmp_path / f"{format}{more}"
        assert bbcm("export", DAY, "--format", format, "--out", out, *more)[0] == 0
        return out

    def head(folder, name):
        root = etree.parse(folder / f"{DAY}_{name}.xml")
        return root.findtext("{*}mRID"), root.findtext("{*}revisionNumber")

    def sheet(folder, name):
        with (folder / f"{DAY}_{name}.csv").open(encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))

    old, new = export("xml", "--version", 1), export("xml")
    for name in ("bsp_A_result", "czc"):
        assert (head(old, name)[1], head(new, name)) == ("1", (head(old, name)[0], "2"))
    old, new = export("csv", "--version", 1), export("csv")
    assert (sheet(old, "bsp_A_statement")[-1]["amount_eur"], list(old.glob("*_B_*"))) == (
        "75.00",
        [],
    )
    for party, figures in {
        "bsp_A": ["25.00", "75.00", "-50.00"],
        "tso_EE": ["175.00", "75.00", "100.00"],
    }.items():
        assert list(sheet(new, f"{party}_statement")[-1].values())[-3:] == figures
        [row] = sheet(new, f"{party}_corrections")
        assert (row["version"], float(row["correction_eur"])) == ("2", float(figures[-1]))
    assert "(MTU 1): accepted" in bbcm("explain", DAY, "A", "m", "--version", 1)[1]
    assert bbcm("explain", DAY, "A", "m")[0] == 1
    assert bbcm("report", DAY, "--out", tmp_path / "r.html", "--version", 1)[0] == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    assert (">75.00 EUR" in page, "175.00" in page) == (True, False)
    assert "FCR version 1, FRR version 1 (since replaced)" in page
    assert bbcm("verify", DAY, "--version", 1)[1].count("keeps every rule") == 2
    assert "has no version 3" in bbcm("verify", DAY, "--version", 3)[2]

    changed.write("bids.csv", BIDS, FCR_BID, "A,m,EE,mFRR_up,@00:00,20,10")
    changed.clear(correction="It was not")
    last = export("csv", "--version", 3)
    assert list(sheet(last, "bsp_B_statement")[-1].values())[-3:] == ["0.00"] * 3
    assert [float(r["correction_eur"]) for r in sheet(last, "bsp_B_corrections")] == [150, -150]
    assert sheet(last, "bsp_B_payments") == []


@pytest.mark.parametrize(("day", "fallback"), [("2026-01-28", False), ("2026-01-19", True)])
@pytest.mark.slow
def test_a_version_is_cleared_again_without_the_raw_files(site, bbcm, monkeypatch, day, fallback):
    site.copy(CASES / "raw" / day)
    assert bbcm("run", day, *["--fallback"] * fallback)[0] == 0
    shutil.rmtree(site.root / "raw")
    shutil.rmtree(site.root / "warehouse" / "drafts" / "frr.valid_bids")
    status, out, _ = bbcm("verify", day, "--reclear")
    assert (status, out.count("gives the same result")) == (0, 2)


@pytest.mark.slow
def test_clearing_again_tells_of_another_result(changed, bbcm, monkeypatch):
    real = pricing.find_prices
    monkeypatch.setattr(
        pricing,
        "find_prices",
        lambda *a: [replace(p, price_eur_mw_h=2 * p.price_eur_mw_h) for p in real(*a)],
    )
    status, said = words(bbcm("verify", DAY, "--reclear"))
    assert (status, "a different result" in said, "bsp A 50.00 100.00" in said) == (1, True, True)


@pytest.mark.slow
def test_transfers_are_recorded_from_the_published_awards_alone(changed, bbcm):
    for path in (changed.root / "raw" / DAY).iterdir():
        path.unlink()
    changed.write("transfers.csv", "bsp,bid_id,start,quantity_mw,to_bsp", "A,m,@00:00,15,C")
    assert words(bbcm("transfers", DAY))[0] == 0
    held = "SELECT bsp, obligation_mw FROM obligations WHERE auction = 'FRR' ORDER BY 1"
    assert (changed.query(held), len(changed.query(VERSIONS))) == ([("A", 5), ("C", 15)], 2)


@pytest.mark.slow
def test_an_edited_statement_changes_no_day_until_it_is_built_and_never_an_amount(
    changed, monkeypatch, tmp_path
):
    models = shutil.copytree(data_directory.shipped_models(), tmp_path / "models")
    for module in (data_directory, "bbcm_pipeline.baltic.pipeline.sql_models"):
        target = module if isinstance(module, str) else module.__name__
        monkeypatch.setattr(f"{target}.shipped_models", lambda: models)
    text = (path := models / "marts" / "bsp_statements.sql").read_text()
    path.write_text(text.replace("sum(amount_eur)", "sum(amount_eur) * 0.98"))
    changed.write_both_auctions("2026-01-16")
    assert "fails its audit" in changed.run("2026-01-16").problems[0]
    assert changed.query(STATEMENTS) == [("A", 75), ("A", 75)]
    path.write_text(text.replace("bsp, round", "bsp, count(*) AS lines, round"))
    changed.clear("2026-01-16")
    lines = "SELECT lines, amount_eur FROM bsp_statements ORDER BY delivery_day"
    assert changed.query(lines) == [(None, 75), (2, 75)]


@pytest.mark.parametrize(
    ("arguments", "status", "says"),
    [
        (("publish", DAY), 1, "There is no draft"),
        (("diff", DAY), 1, "There is no result"),
        (("transfers", DAY), 1, "There is no result"),
        (("close", DAY), 1, "There is no result"),
        (("run", DAY, "--draft", "--correction", "x"), 2, "a draft is not published"),
        (("publish", DAY, "--correction", " "), 2, "give the reason"),
        (("status", "--to", DAY), 2, "needs a first day"),
    ],
)
def test_a_command_that_has_nothing_to_work_on_says_so(site, bbcm, arguments, status, says):
    site.templates = None
    site.write_both_auctions()
    found, said = words(bbcm(*arguments))
    assert (found, says in said, site.data.warehouse.exists()) == (status, True, False)


@pytest.mark.slow
def test_drafts_that_a_failed_run_left_half_new_are_not_published(changed, bbcm):
    changed.write_ntc(mw=-1)
    assert changed.run(part=Part.DRAFT).problems
    status, said = words(bbcm("publish", DAY, "--auction", "FRR"))
    assert (status, "unfinished" in said, changed.query(STATEMENTS)) == (1, True, [("A", 75)])
