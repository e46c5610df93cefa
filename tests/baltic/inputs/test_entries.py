import io
import zipfile

import openpyxl
import pytest

from bbcm_pipeline import InputError
from bbcm_pipeline.baltic.inputs import kinds
from tests.support.documents import bid, bid_document
from tests.support.folders import day_rows, put
from tests.support.site import BIDS, DAY
from tests.support.tables import xlsx, zipped

TABLE = f"{BIDS}\nA,a,EE,FCR,{DAY} 08:00,10,20\n"
ROWS = [line.split(",") for line in TABLE.splitlines()]
DOCUMENT = bid_document(bid("x"))
NEED = f"area,product,start,quantity_mw\nLT,FCR,{DAY} 08:00,10\n"
BORDER = f"from_zone,to_zone,start,ntc_mw\nEE,FI,{DAY} 08:00,10\n"
REGISTER = "bsp,unit,area,product,max_mw,indivisible_allowed\nA,u,EE,FCR,1,no\n"


def test_the_files_in_a_zip_file_count_as_if_they_lay_in_the_folder(site):
    members = {
        "out/a.xml": DOCUMENT,
        "bids-1.txt": TABLE,
        "export.xlsx": xlsx(ROWS),
        "ntc.csv": f"from_zone,to_zone,start,ntc_mw\nEE,LV,{DAY} 08:00,5\n",
        "readme.txt": "Good morning",
        "__MACOSX/out/._a.xml": "junk",
    }
    put(site, "bids.ZIP", zipped(members))
    files, warnings = day_rows(site, "file")
    assert files == [(f"bids.ZIP/{name}",) for name in ("bids-1.txt", "export.xlsx", "out/a.xml")]
    assert (warnings.count("\n"), "bids.ZIP/readme.txt is not read" in warnings) == (0, True)
    assert day_rows(site, "ntc_mw", kinds.NTC)[0] == [(5,)]


def test_a_document_is_known_under_the_name_of_a_text_file(site):
    put(site, "message.txt", DOCUMENT)
    assert day_rows(site, "bid_id") == ([("x",)], "")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("bids.json", "[]", "this format is not read"),
        ("bids.pdf", "%PDF", "this format is not read"),
        ("bids.csv.part", TABLE, "this format is not read"),
        ("A.7z", "7z", "this format is not read"),
        ("A.zip", zipped({"inner.zip": zipped({"a.xml": DOCUMENT})}), "inner.zip: this format"),
        ("A.zip", zipped({"a.xml": DOCUMENT})[:-30], "damaged, cut off"),
        ("A.zip", zipped({"a.xml": DOCUMENT[:-40]}), "A.zip/a.xml, row .*not well-formed"),
        ("A.xlsx", b"\xd0\xcf\x11\xe0 locked", "protected by a password"),
        ("from A.csv", TABLE, "Start its name with 'bids'"),
        ("from A.xlsx", xlsx(ROWS), "Start its name with 'bids'"),
        ("from A.csv", TABLE.replace("\n", "\n" * 3).replace(",", ";"), "may hold bids"),
        ("A offers.csv", "kogus;hind\n1;2\n", "may hold bids"),
        ("A.dat", DOCUMENT, "may hold bids"),
        ("A.xml", f"<Envelope>{DOCUMENT}</Envelope>", "Its root is <Envelope>"),
        ("A.xml", DOCUMENT.replace("Bid_TimeSeries", "BidTimeSeries"), "series of this name"),
        (f"raw/{DAY}/bids/a.csv", TABLE, "Move its files up"),
        (f"raw/{DAY}/North/sent/a.xml", DOCUMENT, "North may hold bids"),
        (f"raw/{DAY}/North/a.zip", zipped({"a.csv": TABLE}), "North may hold bids"),
        (f"raw/{DAY}/history/a.xml", DOCUMENT, "belong in the folder of their delivery day"),
        ("raw/bids.csv", TABLE, "belong in the folder of their delivery day"),
        ("raw/North.xlsx", xlsx(ROWS), "belong in the folder of their delivery day"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_file_that_may_hold_bids_and_is_not_read_is_an_error(site, name, content, message):
    put(site, name, content)
    with pytest.raises(InputError, match=message):
        day_rows(site, "bsp")


def test_such_a_file_stops_both_auctions(site):
    site.write_both_auctions()
    put(site, "A.rar", "Rar!")
    [problem] = site.check().problems
    assert problem.startswith("FCR and FRR stopped: A.rar: this format is not read")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "content", "stopped"),
    [
        ("LT_demand.csv", NEED, "FCR and FRR"),
        ("Lithuania.txt", NEED, "FCR and FRR"),
        ("LT demand.csv", "kogus;aeg\n1;2\n", "FCR and FRR"),
        (f"raw/{DAY}/LT/demand.csv", NEED, "FCR and FRR"),
        ("demand_2.csv", TABLE, "FCR and FRR"),
        ("Estlink.csv", BORDER, "FRR"),
        (f"raw/{DAY}/Finland/a.csv", BORDER, "FRR"),
        ("raw/ntc.csv", BORDER, "FRR"),
        ("EE_forecast.csv", f"zone,start,price_eur_mwh\nEE,{DAY},5\n", "FRR"),
        ("units.csv", REGISTER, "FCR and FRR"),
        ("raw/register.csv", REGISTER, "FCR and FRR"),
        ("raw/bbcm.toml", "czc.first_limit_pct = 1", "FCR and FRR"),
        ("bbcm.toml.txt", "czc.first_limit_pct = 1", "FCR and FRR"),
    ],
    ids=lambda value: value if len(value) < 36 else "",
)
def test_other_input_that_is_not_read_stops_what_needs_it(site, name, content, stopped):
    site.write_both_auctions()
    put(site, name, content)
    [problem] = site.check().problems
    assert problem.startswith(f"{stopped} stopped: ")
    assert "and is not read" in problem


def test_demand_on_a_sheet_beside_the_bids_is_an_error(site):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(ROWS)))
    sheet = book.create_sheet("Needs")
    for line in NEED.splitlines():
        sheet.append(line.split(","))
    book.save(site.write("bids.xlsx"))
    with pytest.raises(InputError, match="the sheet 'Needs' may hold input too"):
        day_rows(site, "bsp")


@pytest.mark.slow
def test_history_that_is_not_read_stops_only_a_forecast_that_needs_history(site):
    site.write_both_auctions()
    put(site, "raw/history/2025/prices.csv", f"zone,start,price_eur_mwh\nEE,{DAY},5\n")
    assert site.check().problems == []
    site.write("forecast.csv").unlink()
    assert "2025 may hold prices" in site.check().problems[0]


def test_a_folder_of_notes_stops_nothing_and_a_circle_of_links_ends(site):
    put(site, "bids.csv", TABLE)
    folder = put(site, f"raw/{DAY}/letters/to A.txt", "Good morning").parent
    assert day_rows(site, "bsp")[0] == [("A",)]
    for name in "ab":
        (folder / name).symlink_to(folder)
    with pytest.raises(InputError, match="more than 10,000 files"):
        day_rows(site, "bsp")


def test_notes_copies_and_other_tables_stop_nothing(site):
    others = {
        "bids.csv.bak": TABLE,
        "ntc_notes.txt": "Ask about the bids, and the bid_id",
        "demand.pdf": "%PDF",
        "bids.py": TABLE,
        "costs.xlsx": xlsx([[1, 2]]),
    }
    for name, content in {"bids.csv": TABLE, "bids.md": "", **others}.items():
        put(site, name, content)
    rows, warnings = day_rows(site, "file")
    assert rows == [("bids.csv",)]
    assert [name for name in (*others, "bids.md") if f"{name} is not" not in warnings] == [
        "bids.md"
    ]


@pytest.mark.parametrize(
    ("sizes", "message"),
    [([500_000_001], "larger than 500 MB"), ([400_000_000] * 3, "1,000 MB when unpacked")],
)
def test_a_zip_file_past_a_limit_is_refused_unread(site, sizes, message):
    with zipfile.ZipFile(site.write("bids.zip"), "w") as archive:
        for n, size in enumerate(sizes):
            archive.writestr(f"{n}.csv", TABLE)
            archive.filelist[-1].file_size = size
    with pytest.raises(InputError, match=message):
        day_rows(site, "bsp")


def test_a_zip_files_limits_cover_its_number_of_files_and_the_workbooks_in_it(site):
    put(site, "bids.zip", zipped({f"{n}.csv": "" for n in range(10_001)}))
    with pytest.raises(InputError, match="more than 10,000 files"):
        day_rows(site, "bsp")
    with zipfile.ZipFile(book := io.BytesIO(xlsx(ROWS)), "a") as archive:
        archive.writestr("xl/padding.xml", "")
        archive.filelist[-1].file_size = 600_000_000
    put(site, "bids.zip", zipped(dict.fromkeys(("a.xlsx", "b.xlsx"), book.getvalue())))
    with pytest.raises(InputError, match=r"bids\.zip: more than 1,000 MB when unpacked"):
        day_rows(site, "bsp")


def test_hourly_rows_without_an_end_get_a_warning_on_a_day_of_quarter_hours(site):
    for ids, starts, mtu, warns in (
        ("aa", ("08:00", "09:00"), 15, True),
        ("ab", ("08:00", "09:00"), 15, True),
        ("aab", ("08:00", "09:00", "08:15"), 15, True),
        ("aaa", ("08:00", "09:00", "08:15"), 15, False),
        ("aa", ("08:00", "09:00"), 60, False),
    ):
        rows = (f"A,{id},EE,FCR,@{start},1,1" for id, start in zip(ids, starts, strict=True))
        site.write("bids.csv", BIDS, *rows)
        site.write("bbcm.toml", f"market.mtu_minutes = {mtu}")
        assert ("on the hour" in day_rows(site, "bsp")[1]) == warns


@pytest.mark.slow
def test_a_day_of_zip_files_is_published_exported_and_watched_for_changes(site, bbcm):
    site.write_both_auctions()
    site.write("forecast.csv").unlink()
    put(site, "A.zip", zipped({"../../out/a.xml": DOCUMENT}))

    def write_prices(price):
        rows = (f"{z},2026-01-14 {h}:00,{price}\n" for z in ("EE", "LV", "LT") for h in range(24))
        table = "zone,start,price_eur_mwh\n" + "".join(rows)
        put(site, "raw/history/January.zip", zipped({"prices.csv": table}))

    write_prices(50)
    site.clear()
    assert site.query("SELECT accepted_mw FROM bid_results WHERE bid_id = 'x'") == [(10,)]
    assert bbcm("export", DAY, "--format", "xml", "--out", out := site.root / "out")[0] == 0
    assert len(list(out.glob("*acknowledgement_A-zip-out-a-xml.xml"))) == 1
    assert "January.zip" not in bbcm("status")[1]
    write_prices(60)
    assert "January.zip" in bbcm("status")[1]
