import pytest

from tests.support.expected import cases, missing_rows
from tests.support.marks import shares_cases
from tests.support.runs import case
from tests.support.site import CASES

pytestmark = shares_cases
EXPECTED = cases("expected.json")


@pytest.mark.parametrize("day", EXPECTED, ids=lambda day: f"{day} {EXPECTED[day]['name']}")
def test_worked_auction_gives_its_expected_rows(day):
    con = case(day).con
    assert missing_rows(con, EXPECTED[day]) == []
    assert con.sql("SELECT DISTINCT status FROM auction_summary").fetchall() == [("optimal",)]


@pytest.mark.slow
@pytest.mark.parametrize("day", ["2025-06-02", "2026-01-22", "2026-02-03", "2026-10-25"])
def test_they_are_the_same_in_the_warehouse(site, day):
    site.copy(CASES / "raw" / day)
    site.clear(day)
    with site.connect() as con:
        assert missing_rows(con, EXPECTED[day]) == []
