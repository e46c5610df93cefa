"""The parts that need the bids: the TSOs' resources, the gain from sharing, and market power."""

from dataclasses import replace

from pydantic_core import to_json

from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.baltic.outputs.days import days_in
from bbcm_pipeline.baltic.outputs.report.prices import MONTH, PRODUCT_ORDER
from bbcm_pipeline.baltic.studies.scenarios import BASE, BUILT_IN
from bbcm_pipeline.baltic.studies.study import WhatIfStudy
from bbcm_pipeline.core.charts.charts import charts_of
from bbcm_pipeline.core.charts.grids import Grid, grid_of
from bbcm_pipeline.core.charts.page import Figure, Section
from bbcm_pipeline.core.money import more_or_less
from bbcm_pipeline.core.sql import Connection, literal

_TITLES = "The TSOs' resources", "The gain from sharing", "Concentration and pivotal suppliers"
_ADD_BIDS = "Add the order books: put each day's bids in raw/DAY/, and clear them with `bbcm run`."
_CLEAR_AGAIN = "Give --clear-again, or run `bbcm study what-if` for these days first."


def order_book_parts(con: Connection, is_estimate: bool) -> list[Section]:
    if not (days := len(days_in(con, "auction_summary"))):
        return [Section(title, _ADD_BIDS) for title in _TITLES]
    covered = _take_scenarios(con, days)
    unknown = Section(_TITLES[2], f"An estimate does not know who bid. {_ADD_BIDS}")
    power = unknown if is_estimate else _market_power(con)
    return [_resources(con, days, covered), _sharing(con, covered), power]


def _take_scenarios(con: Connection, days: int) -> str:
    """Create `scenarios`: each one's totals, less the base's. Says which days they cover."""
    con.execute(f"""
        CREATE TEMP TABLE studied AS
        SELECT what_if.*, abs(base.payments_eur - coalesce(paid_eur, 0)) < 0.005 AS is_current
        FROM study_what_if what_if
        JOIN study_runs USING (study, delivery_day)
        JOIN (FROM study_what_if WHERE scenario = '{BASE}') base USING (study, delivery_day)
        SEMI JOIN auction_summary USING (delivery_day)
        LEFT JOIN (SELECT delivery_day, sum(amount_eur) AS paid_eur FROM bsp_settlement GROUP BY 1)
            USING (delivery_day)
        WHERE study = '{WhatIfStudy.kind}' AND base.tso_surplus_eur NOT NULL
            AND parameters = {literal(to_json({"scenarios": BUILT_IN}).decode())};

        CREATE TEMP TABLE scenarios AS
        WITH totals AS (
            SELECT scenario, sum(COLUMNS('_(mw|eur)$')) FROM studied WHERE is_current GROUP BY 1
        )
        SELECT own.scenario, own.payments_eur::DECIMAL(18, 2) AS payments,
            (own.payments_eur - base.payments_eur)::DECIMAL(18, 2) AS extra_payments,
            round(own.curtailed_mw, 1) AS curtailed,
            round(own.curtailed_mw - base.curtailed_mw, 1) AS extra_curtailed,
            own.tso_surplus_eur::DECIMAL(18, 2) AS of_tsos,
            own.bsp_surplus_eur::DECIMAL(18, 2) AS of_bsps, of_tsos + of_bsps AS surplus,
            own.gap_eur::DECIMAL(18, 2) AS gap
        FROM totals own JOIN totals base ON base.scenario = '{BASE}'
    """)
    [(covered, outdated)] = con.sql(f"""
        SELECT count(*) FILTER (is_current), count(*) FILTER (NOT is_current)
        FROM studied WHERE scenario = '{BASE}'
    """).fetchall()
    said = f"The what-if study covers {covered:,} of the {days:,} cleared day(s)."
    if outdated:
        said += f" {outdated:,} more are left out, as its base is not their published result."
    return said + ("" if covered == days else f" {_CLEAR_AGAIN}")


def _scenarios(con: Connection, title: str, columns: str, **names: str) -> Grid:
    labels = ", ".join(f"({k}, '{s}', {literal(n)})" for k, (s, n) in enumerate(names.items()))
    query = f"""
        SELECT label AS "case", {columns}
        FROM scenarios JOIN (VALUES {labels}) names(k, scenario, label) USING (scenario) ORDER BY k
    """
    return grid_of(con.sql(query), title)


def _resources(con: Connection, days: int, covered: str) -> Section:
    volumes = con.sql(f"""
        SELECT product,
            coalesce(sum(mw_h) FILTER (resource = 'drr'), 0) AS "demand reduction, MW h",
            coalesce(sum(mw_h) FILTER (resource = 'backup'), 0) AS "backup, MW h",
            sum(mw_h) AS "all procured, MW h",
            (100 * sum(mw_h * (resource != 'primary')::INT) / sum(mw_h))::DECIMAL(4, 1)
                AS "share of the TSOs' resources, %"
        FROM (
            SELECT product, resource, accepted_mw * mtu_hours AS mw_h
            FROM bid_results JOIN auction_settings USING (delivery_day, auction)
            WHERE accepted_mw > 0
        )
        GROUP BY product ORDER BY {PRODUCT_ORDER}
    """)
    found = grid_of(volumes, "Volumes")
    [(own,)] = volumes.sum('"demand reduction, MW h" + "backup, MW h"').fetchall()
    costs = _scenarios(
        con,
        "Cost of the studied days",
        """payments AS "paid to BSPs, EUR", extra_payments AS "more than as cleared, EUR",
            curtailed AS "shortage, MW", gap AS "proven gap, EUR"
        """,
        base="As cleared",
        no_tso_resources="Without them",
        tso_resources_paid="With them paid",
    )
    answer = f"The TSOs' own resources gave {own or 0:,.0f} MW h, over {days:,} cleared day(s)."
    for extra, short in con.sql(
        "SELECT extra_payments, extra_curtailed FROM scenarios WHERE scenario = 'no_tso_resources'"
    ).fetchall():
        answer += f" Without them, the days cleared again would have cost {more_or_less(extra)}"
        answer += ", and more demand would have gone unmet." if short > 0 else "."
    text = (
        "The TSOs' demand reduction and backup resources are not paid. A shortage is summed over "
        f"the areas, the block and the MTUs. {covered}"
    )
    return Section(_TITLES[0], text, grids=[found, costs], answer=answer)


def _sharing(con: Connection, covered: str) -> Section:
    surplus = con.sql(f"""
        SELECT product, sum(tso_surplus_eur)::DECIMAL(18, 2) AS "TSOs, EUR",
            sum(bsp_surplus_eur)::DECIMAL(18, 2) AS "BSPs, EUR",
            sum(congestion_income_eur)::DECIMAL(18, 2) AS "congestion income, EUR"
        FROM surplus GROUP BY product ORDER BY {PRODUCT_ORDER}
    """)
    against = _scenarios(
        con,
        "Surplus of the studied days",
        """of_tsos AS "TSOs, EUR", of_bsps AS "BSPs, EUR", surplus AS "together, EUR",
            payments AS "paid to BSPs, EUR", curtailed AS "shortage, MW", gap AS "proven gap, EUR"
        """,
        base="As cleared",
        no_czc="Without CZC",
    )
    text = (
        "The TSOs' surplus is the demand that is met, at the price cap, less the payments. So a "
        "shortage that sharing avoids weighs heavily in the gain. The BSPs' surplus is what they "
        "earn above their bids. Congestion income passes between the TSOs, and adds nothing. The "
        f"day-ahead market's loss is not taken off. {covered}"
    )
    section = Section(_TITLES[1], text, grids=[grid_of(surplus, "Surplus of all days"), against])
    for gain, extra, days in con.sql(f"""
        SELECT base.surplus - alone.surplus, alone.extra_payments,
            (SELECT count(DISTINCT delivery_day) FROM studied WHERE is_current)
        FROM scenarios base, scenarios alone
        WHERE base.scenario = '{BASE}' AND alone.scenario = 'no_czc'
    """).fetchall():
        answer = (
            f"Sharing FRR across the borders gained {gain:,} EUR of surplus, on the {days:,} "
            f"day(s) cleared again. Without it, the BSPs would have got {more_or_less(extra)}."
        )
        figure = Figure("Gain from sharing", f"{gain:,} EUR", f"on {days:,} day(s)")
        return replace(section, answer=answer, figures=[figure])
    return replace(section, answer=f"The gain from sharing is not known yet. {_CLEAR_AGAIN}")


def _market_power(con: Connection) -> Section:
    products = con.sql(f"""
        SELECT product, round(avg(hhi))::INTEGER AS "mean HHI",
            round(max(hhi))::INTEGER AS "highest HHI",
            avg(top3_share_pct)::DECIMAL(4, 1) AS "mean share of the three largest, %"
        FROM concentration GROUP BY product ORDER BY {PRODUCT_ORDER}
    """)
    months = con.sql(f"""
        SELECT 'Mean HHI by month', product, {MONTH} AS month, round(avg(hhi)) FROM concentration
        GROUP BY ALL ORDER BY month
    """).fetchall()
    pivotal = con.sql(f"""
        SELECT product, arg_min(bsp, delivery_day) AS "BSP", count(DISTINCT delivery_day) AS days,
            sum(mtus) AS "MTUs", sum(hours) AS hours
        FROM pivotal_suppliers GROUP BY product, lower(pivotal_suppliers.bsp)
        ORDER BY {PRODUCT_ORDER}, hours DESC, 2
    """)
    [(count,)] = con.sql("SELECT count(DISTINCT lower(bsp)) FROM pivotal_suppliers").fetchall()
    most = "SELECT product, avg(hhi) FROM concentration GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 1"
    said = [
        f"The most concentrated product was {product}, with a mean HHI of {hhi:,.0f}."
        for product, hhi in con.sql(most).fetchall()
    ]
    said.append(f"{count:,} BSP(s) were pivotal at times." if count else "No BSP was pivotal.")
    text = (
        "The Herfindahl-Hirschman index (HHI) sums the squares of the BSPs' shares of a day's "
        "paid volume, and is 10,000 if one has it all. A BSP is pivotal in an MTU if the others' "
        "offers, with the TSOs' resources, fall short of the block's demand."
    )
    return Section(
        _TITLES[2],
        text,
        charts_of(months, "month", "HHI", "line", [*Product], type="category"),
        [grid_of(products, "Concentration, by day"), grid_of(pivotal, "Pivotal suppliers")],
        answer=" ".join(said),
    )
