import openpyxl
import pytest

from tests.support.site import DAY
from tests.support.tso_figures import RESULTS, publish

AWARDS = "area,product,start,end,accepted_mw,amount_eur"


@pytest.fixture
def reconcile(site, bbcm):
    rows = "LT,FCR,@00:00,@01:00,10.01,", "LT,FCR,@01:00,,20,", "LT,FCR,2025-06-02T00:00,,7,"
    publish(site, "results.csv", RESULTS, *rows)

    def call(*rows, header=AWARDS, day=DAY):
        file = site.write("./paid.csv", header, *rows)
        status, out, err = bbcm("reconcile", day, "--awards", file)
        return status, " ".join((out + err).split())

    return call


def test_amounts_that_are_right_to_the_cent_pass(site, reconcile):
    # 2 MW for a quarter of an hour are due 5.005, which may be rounded either way.
    rows = "LT,FCR,@00:00,,2,5.01", "LT,FCR,@00:15,,2,5.00", "LT,FCR,@00:30,@01:15,4,40.02"
    status, said = reconcile(*rows, "LT,FCR,2026-01-16T00:00,,1,99")
    assert (status, "Due: 50.03 EUR" in said, "0 of 3 given" in said) == (0, True, True)
    assert "1 row(s) start on other days" in said
    assert not site.data.warehouse.exists()


def test_each_row_that_differs_is_listed(reconcile):
    status, said = reconcile(
        "LT,FCR,@00:00,,4,10.01", "LT,FCR,@01:00,,4,19.99", "LT,FCR,@00:15,,4,"
    )
    assert (status, "1 of 2 given, by -0.01 EUR" in said) == (1, True)
    assert f"paid.csv 3 LT FCR {DAY} 01:00 4.0 20.00 20.00 19.99 -0.01" in said


def test_without_amounts_it_says_what_is_due_for_an_hourly_mtu(reconcile):
    header = "area,product,start,accepted_mw"
    status, said = reconcile("LT,FCR,2025-06-02T00:00,3", header=header, day="2025-06-02")
    assert (status, "Due: 21.00 EUR" in said) == (0, True)


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("LT,FCR,@01:00,@01:30,4,40", "Awards without a price"),
        ("LT,FCR,@00:00,,four,1", "paid.csv, row 2, column accepted_mw"),
        ("LT,RR,@00:00,,4,1", "paid.csv, row 2, column product"),
        ("LT,FCR,2026-01-16T00:00,,4,1", "has no award for 2026-01-15"),
    ],
)
def test_what_cannot_be_checked_does_not_pass(reconcile, row, said):
    status, found = reconcile(row)
    assert (status, said in found) == (1, True), found


def test_out_gets_each_award_with_its_verdict_and_never_replaces_the_awards(site, bbcm, reconcile):
    rows = "=A,LT,FCR,@00:00,,4,10.01", "=A,LT,FCR,@01:00,,4,19.99", "=A,EE,FCR,@00:00,,4,1"
    reconcile(*rows, header=f"bid_id,{AWARDS}")
    awards, out = site.root / "paid.csv", site.root / "checked.xlsx"
    assert bbcm("reconcile", DAY, "--awards", awards, "--out", out)[0] == 1
    cells = list(openpyxl.load_workbook(out, data_only=True).active.values)[1:]
    assert sorted((row[1], row[3], row[-4], row[-1]) for row in cells) == [
        (2, "=A", 10.01, "agrees"),
        (3, "=A", 20, "differs"),
        (4, "=A", None, "no price"),
    ]
    assert bbcm("reconcile", DAY, "--awards", awards, "--out", awards)[0] == 2
