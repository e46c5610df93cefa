"""A replay as a page."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from bbcm_pipeline.baltic.inputs.spans import hour_of
from bbcm_pipeline.baltic.market.calendar import name_days
from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.baltic.outputs.days import days_in
from bbcm_pipeline.core.charts.charts import Chart, Series, charts_of, day_axis
from bbcm_pipeline.core.charts.grids import Grid, grid_of
from bbcm_pipeline.core.charts.page import Figure, Page, Section
from bbcm_pipeline.core.money import in_cents
from bbcm_pipeline.core.sql import Connection

_INCOME = "sum(amount_eur)::DECIMAL(18, 2)"
# From this share of the procured volume, the page warns that the prices would have moved.
_LARGE_PCT = 10
# By the change of the bids' prices.
Incomes = dict[int, Decimal]


def replay_page(
    con: Connection, name: str, asked: Sequence[date], incomes_eur: Incomes, is_synthetic: bool
) -> Page:
    """Reads the replay's tables, and the TSOs' figures as they are laid out."""
    con.execute("""
        CREATE TEMP TABLE replayed AS
        SELECT *, minutes / 60 AS hours
        FROM replay_results JOIN mtus USING (delivery_day, mtu, start_utc)
    """)
    days = days_in(con, "replay_days")
    [(income,)] = con.sql(f"SELECT {_INCOME} FROM replayed").fetchall()
    gaps = _gaps(con)
    sections = [_income(con, days), _reasons(con), *_by_price(incomes_eur), _size(con), gaps]
    sections += _set_aside(con)
    subtitle = "The TSOs' prices are taken as given: these bids would not have moved them."
    if is_synthetic:
        subtitle += " Made from synthetic data."
    if left := set(asked) - set(days):
        named = name_days(left, len(left))
        subtitle += f" {len(left):,} day(s) without any price are passed over: {named}."
    figures = [
        Figure("Income", f"{income:,} EUR", "for capacity, before any cost"),
        Figure("Days", f"{len(days):,}", f"{len(gaps.grids[0].rows):,} with gaps in the prices"),
    ]
    answer = f"At the TSOs' prices, these bids would have earned {income:,} EUR."
    opening = Section("", answer=answer, figures=figures)
    return Page(f"Replay '{name}', {name_days(days)}", subtitle, [opening, *sections])


def _income(con: Connection, days: Sequence[date]) -> Section:
    def chart(title: str, x_title: str, x: str, **axis: object) -> list[Chart]:
        rows = con.sql(f"SELECT '{title}', product, {x}, {_INCOME} FROM replayed GROUP BY ALL")
        return charts_of(
            sorted(rows.fetchall()), x_title, "EUR", "bars", [*Product], None, None, **axis
        )

    totals = con.sql(f"""
        SELECT area, product, sum(offered_mw * hours) AS "offered MW h",
            sum(accepted_mw * hours) AS "accepted MW h", {_INCOME} AS "income EUR"
        FROM replayed GROUP BY ALL ORDER BY ALL
    """)
    charts = chart("By day", "delivery day", "delivery_day", **day_axis(days))
    charts += chart("By hour of the day", "hour from, CET/CEST", hour_of("start_utc"), dtick=2)
    return Section("Income", "By product.", charts, [grid_of(totals)])


def _reasons(con: Connection) -> Section:
    reasons = con.sql("""
        SELECT reason, sum(offered_mw * hours) AS "offered MW h" FROM replayed
        GROUP BY ALL ORDER BY 2 DESC, 1
    """)
    text = "A marginal offer would only break even, and is not taken."
    return Section("What became of the offers", text, grids=[grid_of(reasons)])


def _by_price(incomes_eur: Incomes) -> list[Section]:
    incomes = {key: in_cents(eur) for key, eur in incomes_eur.items()}
    if not incomes:
        return []
    unit = "change of every bid's price, EUR/MW/h"
    chart = Chart("Income", unit, "EUR", [Series("income", list(incomes), list(incomes.values()))])
    rows = [(change, eur, eur - incomes[0]) for change, eur in incomes.items()]
    grid = Grid("", (unit, "income EUR", "difference EUR"), rows)
    text = "No price goes below 0. A lower price wins more, also where it does not cover its cost."
    return [Section("With other bid prices", text, [chart], [grid])]


def _size(con: Connection) -> Section:
    grid = grid_of(
        con.sql("""
            SELECT area, product, round(avg(offered), 1) AS "offered MW",
                round(avg(accepted), 1) AS "accepted MW",
                round(avg(procured_mw), 1) AS "procured MW",
                round(100 * avg(offered) FILTER (procured_mw IS NOT NULL)
                    / nullif(avg(procured_mw), 0), 1) AS "offered, % of procured"
            FROM (
                SELECT area, product, start_utc, sum(offered_mw) AS offered,
                    sum(accepted_mw) AS accepted
                FROM replayed GROUP BY ALL
            )
            LEFT JOIN results USING (area, product, start_utc)
            GROUP BY ALL ORDER BY ALL
        """)
    )
    large = [
        f"{area} {product}"
        for area, product, _, _, procured, share in grid.rows
        if procured == 0 or float(str(share or 0)) >= _LARGE_PCT
    ]
    text = "Means over the MTUs that the bids cover."
    if any(row[4] is None for row in grid.rows):
        text += " An empty cell was not published."
    if large:
        text += (
            f" The bids are {_LARGE_PCT} % or more of what was procured of {', '.join(large)}. So "
            "large a bid would have lowered the price, and earned less than is shown."
        )
    return Section("Size beside the procured volume", text, grids=[grid])


def _gaps(con: Connection) -> Section:
    query = """
        SELECT delivery_day AS day, mtus_without_price AS "MTUs without a price"
        FROM replay_days WHERE mtus_without_price > 0 ORDER BY ALL
    """
    days = [day for day, _ in con.sql(query).fetchall()]
    text = (
        f"{len(days):,} day(s) have gaps: {name_days(days, len(days))}. Nothing is earned in a "
        "gap, nor by a block or a link that touches one."
        if days
        else "None: every offer has its published price."
    )
    return Section("Gaps in the prices", text, grids=[grid_of(con.sql(query))])


def _set_aside(con: Connection) -> list[Section]:
    query = """
        SELECT bsp, bid_id AS bid, rule, count(*) AS days, min(delivery_day) AS first,
            arg_min(file || ', row ' || row_number || ': ' || message, delivery_day) AS fault
        FROM replay_invalid_bids GROUP BY ALL ORDER BY ALL
    """
    grid = grid_of(con.sql(query))
    text = "The auction would not have taken these, so they earn nothing."
    return [Section("Bids that were set aside", text, grids=[grid])] if grid.rows else []
