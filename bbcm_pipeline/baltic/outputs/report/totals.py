"""What a day and a range of days have in common: cost, shortage, payments and proof."""

from collections.abc import Sequence
from datetime import date

from bbcm_pipeline.baltic.market.calendar import name_days
from bbcm_pipeline.baltic.outputs.days import lacking_results
from bbcm_pipeline.core.charts.charts import charts_of
from bbcm_pipeline.core.charts.grids import Grid, grid_of
from bbcm_pipeline.core.charts.page import Figure, Section
from bbcm_pipeline.core.sql import Connection

_BARS = 15


def headline(con: Connection, days: Sequence[date], public: bool) -> Section:
    [(paid, income, unmet, short, not_local, bids)] = con.sql("""
        SELECT (SELECT coalesce(sum(amount_eur), 0) FROM bsp_statements),
            (SELECT round(coalesce(sum(amount_eur), 0), 2) FROM congestion_income),
            coalesce(max(unmet_mw), 0), count(DISTINCT start_utc) FILTER (unmet_mw > 0),
            max(local_shortfall_mw),
            (SELECT count(DISTINCT (delivery_day, auction, bsp, bid_id)) FROM valid_bids)
        FROM demand_coverage
    """).fetchall()
    lacking = [f"{own}, so the figures here lack that." for own in lacking_results(con, days)]
    if unmet:
        shortage = Figure("Shortage", f"up to {unmet:,} MW", f"in {short:,} MTU(s)")
        met = f"Up to {unmet:,} MW of demand went unmet, in {short:,} MTU(s)."
    elif lacking:
        shortage = Figure("Shortage", "not known", "a result is missing")
        met = "The results that there are have no unmet demand."
    else:
        shortage = Figure("Shortage", "none", "" if not_local else "all demand is met")
        met = "No demand went unmet."
    figures = [
        Figure("Paid to BSPs", f"{paid:,.2f} EUR", "" if public else f"{bids:,} valid bids"),
        Figure("Congestion income", f"{income:,.2f} EUR", "passes between the TSOs"),
        shortage,
    ]
    if not_local:
        figures.append(Figure("Local shortfall", f"up to {not_local:,} MW", "of a local minimum"))
    for auction, statuses in con.sql(
        """
        SELECT auction, histogram(coalesce(status, outcome, 'no result'))
        FROM (SELECT unnest($1) AS delivery_day) CROSS JOIN unnest(['FCR', 'FRR']) a(auction)
        LEFT JOIN publications USING (delivery_day, auction)
        LEFT JOIN auction_summary USING (delivery_day, auction)
        GROUP BY auction ORDER BY auction
    """,
        params=[days],
    ).fetchall():
        is_one = sum(statuses.values()) == 1
        value = ", ".join(name if is_one else f"{n} {name}" for name, n in statuses.items())
        figures.append(Figure(f"{auction} result", value))
    answer = " ".join([*lacking, f"The TSOs pay the BSPs {paid:,.2f} EUR.", met])
    return Section("", answer=answer, figures=figures)


def payments(con: Connection) -> Section:
    tsos = con.sql("""
        SELECT area AS "TSO", round(sum(procurement_cost_eur), 2) AS "procurement, EUR",
            round(sum(congestion_paid_eur), 2) AS "congestion paid, EUR",
            round(sum(congestion_received_eur), 2) AS "received, EUR",
            any_value(net) AS "net cost, EUR"
        FROM tso_settlement
        JOIN (SELECT area, sum(net_cost_eur) AS net FROM tso_statements GROUP BY area) USING (area)
        GROUP BY area ORDER BY area
    """)
    products = con.sql("""
        SELECT product, round(sum(amount_eur), 2) AS "paid, EUR"
        FROM bsp_settlement GROUP BY product ORDER BY product
    """)
    return Section(
        "Payments",
        "Statements round once for each party and day, so totals may differ by cents.",
        grids=[grid_of(tsos, "By TSO"), grid_of(products, "By product")],
    )


def by_bsp(con: Connection) -> Section:
    query = """
        SELECT arg_min(bsp, delivery_day) AS "BSP", sum(amount_eur) AS "paid, EUR"
        FROM bsp_statements GROUP BY lower(bsp_statements.bsp) ORDER BY 2 DESC, 1
    """
    bsps = grid_of(con.sql(query))
    top = (("The best-paid BSPs", "paid", *row) for row in bsps.rows[:_BARS])
    charts = charts_of(top, "BSP", "EUR", "bars", type="category")
    return Section("Payments by BSP", "", charts, [bsps])


def set_aside(con: Connection) -> Section:
    query = """
        SELECT delivery_day AS day, bsp AS "BSP", bid_id AS bid, file, row_number AS row, rule,
            message
        FROM invalid_bids ORDER BY ALL
    """
    grid = grid_of(con.sql(query))
    text = "These broke a rule, and took no part." if grid.rows else "These results set none aside."
    return Section("Set-aside bids", text, grids=[grid])


def proof(con: Connection) -> Section:
    results = con.sql("""
        SELECT delivery_day AS day, auction, status, round(bid_cost_eur, 2) AS "bid cost, EUR",
            if(status = 'fallback', NULL, round(objective_eur - bound_eur, 2)) AS "gap, EUR",
            round(curtailed_mw, 1) AS "curtailed, MW",
            round(reverse_substitution_mw, 1) AS "mFRR for aFRR, MW",
            round(backup_mw, 1) AS "backup, MW", round(second_level_mw, 1) AS "second-level CZC, MW"
        FROM auction_summary ORDER BY ALL
    """)
    grids = [grid_of(results, "Before rounding, with volumes summed over MTUs")]
    warnings = con.sql("""
        SELECT message, list(delivery_day) FROM run_warnings
        GROUP BY message ORDER BY min(delivery_day), message
    """).fetchall()
    rows = [(message, name_days(days)) for message, days in warnings]
    grids.append(Grid("Warnings", ("message", "days"), rows))
    text = (
        "An optimal result is proven within the solver's set gap. A feasible one keeps every rule, "
        "and may cost up to its gap too much. A fallback result is not optimised across areas."
    )
    return Section("Proof and warnings", text, grids=grids)
