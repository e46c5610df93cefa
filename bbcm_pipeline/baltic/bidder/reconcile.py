"""A BSP's own awards at the TSOs' prices: what is due, and where its amounts differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from bbcm_pipeline.baltic.inputs import spans
from bbcm_pipeline.baltic.inputs.bid_rules import KNOWN_AREA, KNOWN_PRODUCT
from bbcm_pipeline.baltic.inputs.entries import entries_as
from bbcm_pipeline.baltic.inputs.kinds import PERIOD, PRODUCT, ZONE
from bbcm_pipeline.baltic.inputs.periods import MAX_MW
from bbcm_pipeline.baltic.inputs.source import delivery_day, general_settings
from bbcm_pipeline.baltic.market.calendar import days_from, name_days
from bbcm_pipeline.baltic.tso_figures.figures import nothing_published
from bbcm_pipeline.baltic.tso_figures.staging import read_results
from bbcm_pipeline.core.charts.grids import grid_of
from bbcm_pipeline.core.charts.page import Figure, Page, Section
from bbcm_pipeline.core.charts.query_file import QUERY_SUFFIXES, write_query
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.privacy import writing_file
from bbcm_pipeline.core.quality import expect
from bbcm_pipeline.core.quality.rules import READABLE, Rule, require_valid
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.readers.cells import NUMBER, TEXT
from bbcm_pipeline.core.readers.reader import read_table
from bbcm_pipeline.core.readers.schema import Field, FileKind, optional
from bbcm_pipeline.core.readers.settings_file import conventions_of
from bbcm_pipeline.core.readers.staging import stage
from bbcm_pipeline.core.sql import Connection, empty_database

AWARDS = FileKind(
    "awards",
    "award_rows",
    (
        optional("bsp", TEXT, "The balancing service provider."),
        optional("bid_id", TEXT, "The bid that won."),
        Field("area", ZONE, "The LFC area."),
        Field("product", PRODUCT, "The reserve product."),
        *PERIOD,
        Field("accepted_mw", NUMBER, "The awarded volume.", aliases=("volume_mw",)),
        Field("amount_eur", NUMBER, "What was paid for the row.", False, in_unit="EUR"),
    ),
    ("bsp", "bid_id", "area", "product"),
)
_RULES = (
    READABLE,
    Rule("unknown_code", "Area and product are known.", KNOWN_AREA, KNOWN_PRODUCT),
    spans.ON_QUARTER_HOURS,
    Rule(
        "figure",
        "Volumes and amounts are of a plausible size.",
        expect.within("accepted_mw", 0, MAX_MW),
        expect.within("amount_eur", -1e11, 1e11),
    ),
)
_CENTS = "DECIMAL(18, 2)"
_ROW = f"""
    file, row_number AS row, area, product, {spans.clock_of("start")} AS "start, CET/CEST",
    mw::DOUBLE AS "MW"
"""
_EACH_AWARD = """
    SELECT file, row_number, bsp, bid_id, day AS delivery_day, area, product, start AS start_utc,
        until AS end_utc, mw AS accepted_mw, price::DECIMAL(14, 6) AS price_eur_mw_h,
        due::DECIMAL(18, 6) AS due_eur, given AS given_eur,
        (given - due)::DECIMAL(18, 6) AS difference_eur,
        CASE WHEN has_gap THEN 'no price' WHEN differs THEN 'differs' WHEN NOT differs THEN 'agrees'
            ELSE 'no amount given' END AS verdict
    FROM priced ORDER BY start, id
"""


@dataclass(frozen=True)
class Reconciliation:
    page: Page
    warnings: Sequence[str]
    is_clean: bool


def reconcile(
    data: DataDirectory, days: Sequence[date], path: Path, out: Path | None
) -> Reconciliation:
    """It stores nothing. `out` gets the page, or else a row for each award."""
    with empty_database() as con:
        warnings = _read_awards(con, data, path, days)
        # A row belongs to the day on which it starts, and is priced to its end.
        [(last,)] = con.sql(
            f"SELECT max({spans.day_of('until - INTERVAL 1 SECOND')}) FROM own"
        ).fetchall()
        figures, doubts = read_results(data, priced := days_from(days[0], last))
        figures.lay_out(con, [delivery_day(data, day) for day in priced])
        if not len(con.table("prices")):
            raise nothing_published("prices", days)
        con.execute(f"""
            CREATE TEMP TABLE priced AS
            SELECT id, file, row_number, bsp, bid_id, day, area, product, start, until,
                avg(price_eur_mw_h) AS price,
                accepted_mw::DECIMAL(12, 6) AS mw, amount_eur::DECIMAL(18, 6) AS given,
                count(price_eur_mw_h) < count(*) AND mw > 0 AS has_gap,
                if(has_gap, NULL, mw * coalesce(sum(price_eur_mw_h), 0) * 0.25) AS due,
                -- An amount may have been rounded to the cent, either way.
                abs(given - due) > 0.005 AS differs
            FROM (SELECT *, {spans.QUARTERS} AS quarter FROM own)
            LEFT JOIN (
                SELECT area, product, quarter, price_eur_mw_h
                FROM prices JOIN mtu_quarters USING (start_utc)
            ) USING (area, product, quarter)
            GROUP BY id, file, row_number, bsp, bid_id, day, area, product, start, until,
                accepted_mw, amount_eur
        """)
        findings, title = _findings(con), f"{path.name} at the TSOs' prices, {name_days(days)}"
        subtitle = "Made from synthetic data." if figures.is_synthetic else ""
        page = Page(title, subtitle, [_totals(con), _due(con), *findings])
        if out:
            with writing_file(data, out):
                if out.suffix.lower() in QUERY_SUFFIXES:
                    write_query(con, _EACH_AWARD, out)
                else:
                    page.write(out)
    return Reconciliation(page, [*warnings, *doubts], not findings)


def _read_awards(
    con: Connection, data: DataDirectory, path: Path, days: Sequence[date]
) -> list[str]:
    """Create `own`: the rows of these days. Returns warnings."""
    settings = general_settings(data)
    given = conventions_of(settings.input)
    files = (entry.file for entry in entries_as(path, AWARDS))
    warnings = stage(con, AWARDS, ((f.name, read_table(f, AWARDS, given)) for f in files), given)
    warnings += spans.create_spans(con, AWARDS, settings.market.mtu_minutes)
    con.execute(f"""
        CREATE TEMP TABLE own AS FROM spans
        WHERE day BETWEEN '{days[0]}' AND '{days[-1]}' OR start IS NULL
    """)
    facts = f"SELECT *, {spans.SPAN_FACTS} FROM own ORDER BY file, row_number"
    require_valid(validate(con, path.name, facts, _RULES))
    if not (count := len(con.table("own"))):
        raise InputError(f"{path} has no award for {name_days(days)}. Name the days that it has.")
    others = len(con.table("spans")) - count
    if others:
        warnings.append(f"{others:,} row(s) start on other days, and are left out.")
    for file, row, repeats in con.sql("""
        SELECT file, min(row_number), count(*) FROM (
            FROM own QUALIFY row_number() OVER (
                PARTITION BY bsp, bid_id, area, product, start, until, accepted_mw, amount_eur
                ORDER BY id
            ) > 1
        )
        GROUP BY file ORDER BY file
    """).fetchall():
        warnings.append(
            f"{place(file, row)}: {repeats:,} row(s) are like an earlier one. Each counts as an "
            "award of its own, so remove any that is a copy."
        )
    return warnings


def _totals(con: Connection) -> Section:
    [(due, rows, checked, differing, difference)] = con.sql(f"""
        SELECT coalesce(sum(due), 0)::{_CENTS}, count(due), count(differs),
            count(*) FILTER (differs),
            coalesce(sum(given - due) FILTER (differs), 0)::{_CENTS}
        FROM priced
    """).fetchall()
    figures = [
        Figure("Due", f"{due:,} EUR", f"for {rows:,} row(s)"),
        Figure(
            "Amounts that differ",
            f"{differing:,} of {checked:,} given",
            f"by {difference:+,} EUR in all" if differing else "",
        ),
    ]
    answer = (
        f"{due:,} EUR is due for the {rows:,} award(s) that have a price. Of the {checked:,} "
        f"amount(s) that could be checked, {differing:,} differ."
    )
    return Section("", answer=answer, figures=figures)


def _due(con: Connection) -> Section:
    grids = [
        grid_of(
            con.sql(f"""
                SELECT {key}, sum(due)::{_CENTS} AS "due EUR",
                    sum(given) FILTER (NOT has_gap)::{_CENTS} AS "given EUR"
                FROM priced GROUP BY ALL ORDER BY ALL
            """)
        )
        for key in ("area, product", "day")
    ]
    return Section("What is due", "The MW times the price and the hours.", grids=grids)


def _findings(con: Connection) -> list[Section]:
    differing = f"""
        SELECT {_ROW}, price::{_CENTS} AS "price EUR/MW/h", due::{_CENTS} AS "due EUR",
            given::{_CENTS} AS "given EUR", (given - due)::{_CENTS} AS difference
        FROM priced WHERE differs ORDER BY start, id
    """
    gaps = f"SELECT {_ROW} FROM priced WHERE has_gap ORDER BY start, id"
    sections = [
        Section(title, text, grids=[grid_of(con.sql(query))])
        for title, text, query in (
            ("Amounts that differ", "By more than half a cent.", differing),
            ("Awards without a price", "These could not be checked, and are in no sum.", gaps),
        )
    ]
    return [section for section in sections if section.grids[0].rows]
