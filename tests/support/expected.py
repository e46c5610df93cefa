"""The rows that the worked cases expect."""

import json
from datetime import datetime
from decimal import Decimal

from tests.support.site import CASES


def cases(name):
    return json.loads((CASES / name).read_text())


def _matches(expected, row):
    return all(
        abs(float(row[column]) - value) <= 0.005
        if isinstance(row[column], float | Decimal)
        else (str(row[column]) if isinstance(row[column], datetime) else row[column]) == value
        for column, value in expected.items()
    )


def missing_rows(con, case):
    missing = []
    for table, expected in case.items():
        if table not in ("name", "why"):
            result = con.sql(f"FROM {table}")
            rows = [dict(zip(result.columns, row, strict=True)) for row in result.fetchall()]
            missing += [(table, e) for e in expected if not any(_matches(e, r) for r in rows)]
    return missing
