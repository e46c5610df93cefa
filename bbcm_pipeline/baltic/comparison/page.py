"""A comparison in figures and tables."""

from collections.abc import Sequence
from datetime import date

from bbcm_pipeline.baltic.comparison.rules import RULES, Verdict
from bbcm_pipeline.baltic.inputs.spans import clock_of
from bbcm_pipeline.baltic.market.calendar import name_days
from bbcm_pipeline.baltic.outputs.days import days_in
from bbcm_pipeline.core.charts.grids import Grid, grid_of
from bbcm_pipeline.core.charts.page import Page, Section
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.core.warehouse.rows import Tables, database_of

_LARGEST = 5
_START = f'{clock_of("start_utc")} AS "start, CET/CEST"'
_ORDER = "list_position(['price', 'volume', 'czc'], figure)"
_NAME = f"['prices, EUR/MW/h', 'volumes, MW', 'CZC, MW'][{_ORDER}]"


def comparison_page(
    data: DataDirectory, days: Sequence[date], tables: Tables, is_synthetic: bool
) -> Page:
    with database_of(tables) as con:
        sections, lacking = [*_agreement(con), *_rules(con)], []
        for side, text in (("ours", "We have no result"), ("published", "Nothing is published")):
            if without := {*days} - {*days_in(con, f"comparisons WHERE {side} IS NOT NULL")}:
                lacking.append(f"{text} for {name_days(without)}.")
    said = data.provenance(days[0], days[-1])
    if is_synthetic:
        said.append("The TSOs' figures are synthetic.")
    title = f"Ours and the TSOs' figures, {name_days(days)}"
    return Page(title, " ".join([*lacking, *said]), sections)


def _agreement(con: Connection) -> list[Section]:
    if not con.sql("FROM comparisons WHERE ours IS NOT NULL LIMIT 1").fetchall():
        return []
    counts = con.sql(f"""
        SELECT {_NAME} AS figures, count(agrees) AS compared, count(*) FILTER (agrees) AS agree,
            -- Rounded down, so that 100 means all.
            floor(1000 * agree / nullif(compared, 0)) / 10 AS "%",
            max(abs(difference))::DECIMAL(14, 2) AS "largest difference",
            count(*) - count(published) AS "only ours", count(*) - count(ours) AS "only published"
        FROM comparisons GROUP BY figure ORDER BY {_ORDER}
    """)
    largest = con.sql(f"""
        SELECT figure, coalesce(area, from_area || '>' || to_area) AS "where", product, {_START},
            COLUMNS('^(ours|published|difference)$')::DECIMAL(14, 2)
        FROM (
            SELECT *, row_number() OVER (
                PARTITION BY figure
                ORDER BY abs(difference) DESC, start_utc, area, from_area, to_area, product
            ) AS rank
            FROM comparisons WHERE NOT agrees
        )
        WHERE rank <= {_LARGEST} ORDER BY {_ORDER}, rank
    """)
    sections = [
        Section("Agreement", "To half a cent, or half a MW.", grids=[grid_of(counts)]),
        Section("Largest differences", "All are in comparisons.", grids=[grid_of(largest)]),
    ]
    return [section for section in sections if section.grids[0].rows]


def _rules(con: Connection) -> list[Section]:
    query = "SELECT rule, verdict, count(*) FROM published_rule_checks GROUP BY ALL"
    counts = {(rule, verdict): count for rule, verdict, count in con.sql(query).fetchall()}
    rows = [
        (said, *(counts.get((rule, own), 0) for own in Verdict)) for rule, said in RULES.items()
    ]
    text = "A case is undecided where a figure is missing, such as the NTC."
    sections = [
        Section(
            "Our rules on the TSOs' figures",
            text,
            grids=[Grid("", ("rule", *map(str, Verdict)), rows)],
        )
    ]
    broken = con.sql(f"""
        SELECT rule, from_area || '>' || to_area AS "CZC", product, {_START}, message
        FROM published_rule_checks WHERE verdict = '{Verdict.BREAKS}' ORDER BY start_utc, 1, 2, 3
    """)
    if (grid := grid_of(broken)).rows:
        text = "Here a reading of ours is wrong, or a figure is."
        sections.append(Section("Where they disagree", text, grids=[grid]))
    return sections
