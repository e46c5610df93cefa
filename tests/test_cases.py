import json
from decimal import Decimal

import pytest

from tests.support.site import CASES

EXPECTED = json.loads((CASES / "expected.json").read_text())


def matches(expected, row):
    return all(
        abs(float(row[column]) - value) <= 0.005
        if isinstance(row[column], float | Decimal)
        else row[column] == value
        for column, value in expected.items()
    )


@pytest.mark.parametrize("day", EXPECTED, ids=lambda day: f"{day} {EXPECTED[day]['name']}")
def test_worked_auction_gives_its_expected_rows(site, day):
    site.copy(CASES / "raw" / day)
    site.clear(day)
    with site.connect() as con:
        for table, expected_rows in EXPECTED[day].items():
            if table in ("name", "why"):
                continue
            result = con.sql(f"FROM {table} WHERE delivery_day = '{day}'")
            rows = [dict(zip(result.columns, row, strict=True)) for row in result.fetchall()]
            assert [e for e in expected_rows if not any(matches(e, row) for row in rows)] == []
        assert con.sql("SELECT DISTINCT status FROM auction_summary").fetchall() == [("optimal",)]
