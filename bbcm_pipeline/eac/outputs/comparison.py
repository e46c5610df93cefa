"""Our result beside the operator's own."""

from datetime import date

from bbcm_pipeline.core.charts.grids import grid_of
from bbcm_pipeline.core.charts.page import Section
from bbcm_pipeline.core.sql import Connection


def compare(con: Connection, day: date) -> Section | None:
    """None if the day's files carry no results."""
    views = ", ".join(
        f"{name} AS (FROM eac_{table} WHERE delivery_day = '{day}')"
        for name, table in {
            "orders": "order_results",
            "prices": "prices",
            "summary": "summary",
            "their_orders": "published_orders",
            "their_prices": "published_prices",
        }.items()
    )
    views = f"""
        WITH {views},
        pairs AS (
            SELECT o.*, t.accepted_mw AS their_mw, t.acceptance_ratio * quantity_mw AS their_exact,
                if(side = 'buy', 1, -1) AS sign
            FROM orders o JOIN their_orders t USING (side, order_id, product, start_utc, end_utc)
        )
    """
    hours = "date_diff('minute', start_utc, end_utc) / 60"
    markets = con.sql(f"""{views}
        SELECT product, strftime(start_utc, '%d %H:%M') || strftime(end_utc, '-%H:%M') AS "UTC",
            o.price_gbp_mw_h AS "our price", t.price_gbp_mw_h AS "published price",
            o.cleared_mw AS "our MW", round(t.cleared_mw)::BIGINT AS "published MW"
        FROM their_prices t LEFT JOIN prices o USING (product, start_utc, end_utc)
        ORDER BY product, start_utc, end_utc
    """)
    [(compared, differing, unbalanced)] = con.sql(f"""{views}
        SELECT count(*), count(*) FILTER (accepted_mw != their_mw), (
            SELECT count(*) FROM (
                SELECT 1 FROM pairs GROUP BY product, start_utc, end_utc
                HAVING abs(sum(sign * their_mw)) > 0.5
            )
        )
        FROM pairs
    """).fetchall()
    totals = con.sql(f"""{views}
        SELECT unnest(['welfare GBP', 'procurement cost GBP', 'volume MW h']) AS total,
            unnest([
                welfare_gbp, procurement_cost_gbp, (SELECT sum(cleared_mw * {hours}) FROM prices)
            ])::DECIMAL(18, 2) AS ours,
            unnest([
                (SELECT sum(sign * their_exact * limit_gbp_mw_h * {hours}) FROM pairs),
                (SELECT sum(cleared_mw * price_gbp_mw_h * {hours}) FROM their_prices),
                (SELECT sum(cleared_mw * {hours}) FROM their_prices)
            ])::DECIMAL(18, 2) AS published
        FROM summary
    """)
    notes = [f"{differing:,} of {compared:,} awards differ."] if compared else []
    if unbalanced:
        notes.append(
            f"In {unbalanced:,} product window(s) the published awards of the valid orders do not "
            "balance. These orders are not the whole auction, so the totals are not comparable."
        )
    grids = grid_of(totals), grid_of(markets)
    return Section("", "\n".join(notes), grids=grids) if compared or grids[1].rows else None
