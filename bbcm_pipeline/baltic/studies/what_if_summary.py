"""Each scenario's differences from the base."""

import json
from collections.abc import Sequence
from typing import Any

from bbcm_pipeline.baltic.studies.scenarios import BASE, Scenario
from bbcm_pipeline.core.charts.charts import charts_of
from bbcm_pipeline.core.charts.grids import Grid, grid_of
from bbcm_pipeline.core.charts.page import Figure, Section
from bbcm_pipeline.core.money import more_or_less
from bbcm_pipeline.core.sql import Connection

# Half a cent for each of a day's two auctions.
_PROVEN_EUR = 0.01
_IN_THE_ANSWER = 5
_UNPROVEN = (
    "Not every result is proven to the cent: a day's cost may be up to {:,.2f} EUR too high. "
    "Prices and the BSPs' incomes can move by far more than the cost does, so a difference here "
    "may be the solver's doing. To rule that out, set solver.gap to 0 and solver.effort to exact."
)


def summarise(con: Connection, only_changes: bool = True) -> list[Section]:
    totals = grid_of(
        con.sql(f"""
            WITH totals AS (
                SELECT scenario, sum(COLUMNS('_(mw|eur)$')) FROM study_what_if GROUP BY scenario
            )
            SELECT s.scenario, round(s.curtailed_mw, 1) AS "curtailed MW",
                round(s.bid_cost_eur, 2) AS "bid cost EUR",
                round(s.payments_eur, 2) AS "payments EUR",
                round(s.payments_eur - b.payments_eur, 2) AS "extra payments EUR",
                round(s.objective_eur - b.objective_eur, 2) AS "extra system cost EUR",
                round(s.gap_eur, 2) AS "gap EUR",
                if(
                    abs(s.objective_eur - b.objective_eur)
                    BETWEEN 0.005 AND greatest(s.gap_eur, b.gap_eur), 'within the gap', ''
                ) AS note
            FROM totals s JOIN totals b ON b.scenario = '{BASE}'
            ORDER BY s.scenario != '{BASE}', s.scenario
        """)
    )
    where = "difference != 0" if only_changes else f"s.scenario != '{BASE}'"
    prices, revenue = (
        grid_of(con.sql(f"{query} WHERE {where} ORDER BY ALL"))
        for query in (
            _changes("prices", "product, area", "avg", "price_eur_mw_h", "EUR/MW/h"),
            _changes("revenue", "bsp", "sum", "revenue_eur", "EUR"),
        )
    )
    charts = []
    for title, unit, k in (
        ("Payments", "EUR", 3),
        ("System cost beyond the base", "EUR", 5),
        ("Shortage", "MW, summed over MTUs", 1),
    ):
        bars = ((title, title, row[0], row[k]) for row in totals.rows)
        charts += charts_of(bars, "scenario", unit, "bars", type="category")
    text = (
        "The system cost is that of the bids and the day-ahead market. Unmet demand costs nothing "
        "in it. Where its difference is within the gap, the others may be the solver's doing."
    )
    [(gap, parameters)] = con.sql("""
        SELECT max(gap_eur), (SELECT any_value(parameters) FROM study_runs) FROM study_what_if
    """).fetchall()
    scenarios = map(Scenario.model_validate, json.loads(parameters)["scenarios"])
    changes = Grid("", ("scenario", "changes"), [(own.name, own.in_words) for own in scenarios])
    base, *others = totals.rows
    answer = " ".join(_finding(row, base) for row in others[:_IN_THE_ANSWER])
    figures = [Figure("Paid to BSPs in the base", f"{base[3]:,} EUR")]
    figures += (
        Figure(str(row[0]), f"{row[4]:+,} EUR", "in payments") for row in others[:_IN_THE_ANSWER]
    )
    which = " that change" if only_changes else ""
    proof = "Each result is proven to the cent." if gap <= _PROVEN_EUR else _UNPROVEN.format(gap)
    gaps = con.sql("""
        SELECT scenario, round(max(gap_eur), 2) AS "largest gap of a day, EUR"
        FROM study_what_if GROUP BY ALL ORDER BY ALL
    """)
    return [
        Section("What the scenarios change", "The base is the days as they are.", grids=[changes]),
        Section("Scenarios", text, charts, [totals], answer=answer, figures=figures),
        Section(f"Mean prices{which}", "" if prices.rows else "None.", grids=[prices]),
        Section(f"Revenues{which}", "" if revenue.rows else "None.", grids=[revenue]),
        Section("Proof", proof, grids=[grid_of(gaps)]),
    ]


def _finding(row: Sequence[Any], base: Sequence[Any]) -> str:
    name, curtailed, _, _, payments, cost, _, note = row
    said = (
        f"Under '{name}', the BSPs are paid {more_or_less(payments)}, and the system costs "
        f"{more_or_less(cost)}{', which is within the gap' if note else ''}"
    )
    if curtailed == base[1]:
        return f"{said}."
    return f"{said}. {'More' if curtailed > base[1] else 'Less'} demand goes unmet."


def _changes(table: str, keys: str, total: str, column: str, unit: str) -> str:
    return f"""
        WITH own AS (
            SELECT scenario, {keys}, {total}({column})::DECIMAL(18, 2) AS value
            FROM study_what_if_{table} GROUP BY ALL
        ),
        filled AS (
            SELECT scenario, {keys}, coalesce(value, 0) AS value
            FROM (SELECT DISTINCT scenario FROM study_what_if)
            CROSS JOIN (SELECT DISTINCT {keys} FROM own)
            LEFT JOIN own USING (scenario, {keys})
        )
        SELECT s.scenario, {keys}, b.value AS "base {unit}", s.value AS "scenario {unit}",
            s.value - b.value AS difference
        FROM filled s JOIN (FROM filled WHERE scenario = '{BASE}') b USING ({keys})
    """
