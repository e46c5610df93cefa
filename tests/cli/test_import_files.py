import csv
import zipfile
from datetime import timedelta

import openpyxl
import pytest

from bbcm_pipeline.baltic.inputs.kinds import NTC
from bbcm_pipeline.cli import import_routes
from tests.support import downloads
from tests.support.documents import MIDNIGHT, bid, bid_document
from tests.support.folders import day_rows
from tests.support.site import BIDS, DAY, DEMAND
from tests.support.tso_figures import RESULTS

SELL = (
    "auctionUnit,basketID,deliveryStart,deliveryEnd,orderID,orderType,auctionProduct,quantity,"
    "priceLimit"
)


def written(site):
    files = (path for path in sorted(site.data.raw.rglob("*")) if path.is_file())
    return {path.relative_to(site.data.raw).as_posix(): path for path in files}


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.reader(file))[1:]


@pytest.mark.slow
def test_a_months_files_as_people_save_them_become_days_that_can_be_checked(site, bbcm):
    bids = site.write(
        "./January.csv",
        "BSP;Bid ID;Area;Product;Date;Start (EET);End;Quantity (MW);Price (EUR/MW/h);Remark",
        "Põhja;007;EE;FCR;03/02/2026;01:00;02:00;1 000;12,5;fine",
        "Põhja;008;EE;FCR;03/02/2026;01:00;02:00;ten;1;a slip",
        "Põhja;007;EE;FCR;13/02/2026;00:00;01:00;5;1;",
    )
    demand = site.write("./demand.csv", f"{DEMAND},end", "EE,FCR,2026-02-03,10,2026-02-05")
    status, out, _ = bbcm("import", bids, demand)
    files = written(site)
    assert (status, "1 row(s) pass midnight" in out, list(files)) == (
        0,
        True,
        [
            *("2026-02-03/bids_January.csv", "2026-02-03/demand.csv", "2026-02-04/demand.csv"),
            "2026-02-12/bids_January.csv",
        ],
    )
    period = ["2026-02-02T23:00:00Z", "2026-02-03T00:00:00Z"]
    assert rows(files["2026-02-03/bids_January.csv"]) == [
        ["Põhja", "007", "EE", "FCR", *period, "1000", "12.5", "fine"],
        ["Põhja", "008", "EE", "FCR", *period, "ten", "1", "a slip"],
    ]
    status, out, _ = bbcm("check", "2026-02-03", "--to", "2026-02-05")
    assert "2026-02-03 FCR: ready, with 1 valid bid(s) and 1 set aside" in out
    assert (status, "2 of 3 days have errors: '2026-02-04', '2026-02-05'" in out) == (1, True)


def test_the_platforms_download_of_ntcs_is_split_without_its_gaps(site, bbcm):
    given = [("EE", "LV", MIDNIGHT + timedelta(hours=n), 60, 100.0 + n) for n in range(-1, 26)]
    given[2] = (*given[2][:-1], None)
    name, cells = downloads.site(NTC, given)
    assert bbcm("import", site.write(f"./{name}.csv", downloads.as_csv(cells)))[0] == 0
    found, warnings = day_rows(
        site, 'from_zone, to_zone, start, epoch("end" - start) / 60, ntc_mw', NTC
    )
    assert (found, warnings, len(site.data.days())) == ([given[1], *given[3:-2]], "", 3)


def test_it_never_overwrites_and_a_second_import_changes_nothing(site, bbcm):
    own = site.write("demand.csv", DEMAND, "LV,FCR,@00:00,1")
    before = own.read_bytes()
    file = site.write("./demand.csv", DEMAND, "EE,FCR,@00:00,2", "EE,FCR,2026-01-16T00:00,3")
    for said in ("Wrote 1 file(s)", "1 were there already"):
        status, out, err = bbcm("import", file)
        assert (status, said in out, "with other content" in err) == (1, True, True)
    assert (own.read_bytes(), len(written(site))) == (before, 2)


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ([BIDS, "A,x,EE,FCR,@00:00,1,1", "A,y,EE,FCR,soon,1,1"], "row 3, column start"),
        ([DEMAND.replace(",", ";"), "EE;FCR;@00:00;1.000"], "is ambiguous"),
        ([f"{DEMAND},price_eur_mw_h", "EE,FCR,@00:00,1,1"], "the column bsp is missing"),
        (["colour,size", "red,1"], "of no kind that is imported"),
        ([BIDS], "it has no rows"),
    ],
)
def test_a_file_that_cannot_be_placed_whole_is_not_placed_at_all(site, bbcm, lines, said):
    status, _, err = bbcm("import", site.write("./month.csv", *lines), site.root / "absent.csv")
    assert (status, said in err, "does not exist" in err, written(site)) == (1, True, True, {})


@pytest.mark.parametrize("large_bytes", [0, 10**6])
def test_an_eac_archive_is_split_at_23_uk_time(site, bbcm, monkeypatch, large_bytes):
    monkeypatch.setattr(import_routes, "_LARGE_BYTES", large_bytes)
    spans = "01T18:00:00,2026-07-01T22", "01T22:00:00,2026-07-02T02", "02T02:00:00,2026-07-02T06"
    lines = (f"U,{n},2026-07-{span}:00:00,{n},PARENT,DCL,5,1" for n, span in enumerate(spans))
    assert bbcm("import", site.write("./archive-2026.csv", SELL, *lines))[0] == 0
    assert {name: [row[1] for row in rows(path)] for name, path in written(site).items()} == {
        "eac/2026-07-01/sell_archive-2026.csv": ["0"],
        "eac/2026-07-02/sell_archive-2026.csv": ["1", "2"],
    }


def test_documents_history_and_published_figures_go_whole_where_they_belong(site, bbcm):
    with zipfile.ZipFile(path := site.root / "all.zip", "w") as archive:
        for name, days in (("a.xml", [0]), ("in/b.xml", [1]), ("both.xml", [0, 1])):
            series = (bid(f"x{n}", start=MIDNIGHT + timedelta(n)) for n in days)
            archive.writestr(name, bid_document(*series))
        archive.writestr("prices.csv", f"zone,start,price_eur_mwh\nEE,{DAY}T00:00,1\n")
        archive.writestr("results.csv", f"{RESULTS}\nEE,FCR,{DAY}T00:00,,1,1\n")
        archive.writestr("procured_offers.csv", f"{DEMAND},price_eur_mw_h\n")
    status, _, err = bbcm("import", path)
    assert (status, "a bid document is for one day" in err) == (1, True)
    names = [f"{DAY}/a.xml", "2026-01-16/b.xml", "history/prices.csv"]
    assert list(written(site)) == [*names, "published/procured_offers.csv", "published/results.csv"]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (["2026-01-14,1,2062-01-15"], "row 2, column end: the row runs from 2026-01-13 to 2062"),
        (["2016-01-14,1,2026-01-15"], "over 400 days"),
        ([f"{year}-01-01,1,{year + 1}-01-01" for year in range(2026, 2062)], "over 4,000 days"),
    ],
)
def test_a_file_that_would_fill_years_of_folders_is_refused_whole(site, bbcm, rows, said):
    file = site.write("./demand.csv", f"{DEMAND},end", *(f"EE,FCR,{row}" for row in rows))
    status, _, err = bbcm("import", file)
    assert (status, said in err, list(site.data.raw.iterdir())) == (1, True, [])


def test_files_of_one_name_from_several_folders_are_all_imported(site, bbcm):
    files = [site.write(f"in/{n}/bids.csv", BIDS, f"{n},a,EE,FCR,@00:00,1,1") for n in "NS"]
    assert bbcm("import", *files)[0] == 0
    assert {name: rows(path)[0][0] for name, path in written(site).items()} == {
        f"{DAY}/bids_N.csv": "N",
        f"{DAY}/bids_S.csv": "S",
    }


@pytest.mark.parametrize(("state", "count"), [("visible", 2), ("hidden", 0)])
def test_each_sheet_of_bids_is_imported_unless_one_is_hidden(site, bbcm, state, count):
    book = openpyxl.Workbook()
    for bsp, sheet in (("N", book.active), ("S", book.create_sheet("South"))):
        sheet.append(BIDS.split(","))
        sheet.append([bsp, "a", "EE", "FCR", f"{DAY}T00:00", 1, 1])
    sheet.sheet_state = state
    book.save(path := site.root / "bids.xlsx")
    assert bbcm("import", path)[0] == int(not count)
    assert [rows(own)[0][0] for own in written(site).values()] == ["N", "S"][:count]
