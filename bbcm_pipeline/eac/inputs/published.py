"""The operator's own results, where its files carry them."""

from datetime import date

from bbcm_pipeline.core.errors import place
from bbcm_pipeline.core.readers.marks import is_missing
from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.eac.market.products import clock_utc
from bbcm_pipeline.eac.tables import PUBLISHED_ORDERS, PUBLISHED_PRICES


def _number(column: str) -> str:
    return f"TRY_CAST(replace({column}, ',', '.') AS DOUBLE)"


def keep_published(task: Task, day: date) -> None:
    """Reads `eac_facts`."""
    market = "auctionProduct AS product, deliveryStart AS start_utc, deliveryEnd AS end_utc"
    in_day = f"deliveryStart >= '{clock_utc(day, 0)}' AND deliveryStart < '{clock_utc(day, 24)}'"
    task.con.execute(f"""
        CREATE TEMP TABLE published AS
        SELECT side, orderID AS order_id, {market},
            {_number("executedQuantity")} AS accepted_mw, {_number("clearingPrice")} AS price,
            coalesce({_number("acceptanceRatio")}, accepted_mw / nullif(quantity, 0))
                AS acceptance_ratio
        FROM eac_facts WHERE repeats IS NULL AND {in_day}
    """)
    for column in ("executedQuantity", "clearingPrice", "acceptanceRatio"):
        unread = task.con.sql(f"""
            SELECT file, row_number, {column} FROM eac_facts
            WHERE {column} IS NOT NULL AND {_number(column)} IS NULL AND {in_day} ORDER BY ALL
        """).fetchall()
        for file, row, text in [own for own in unread if not is_missing(own[2])][:1]:
            task.warn(f"{place(file, row, column)}: {text[:30]!r} is no number, and not compared.")
    orders = "FROM published WHERE acceptance_ratio IS NOT NULL ORDER BY ALL"
    task.write_query(PUBLISHED_ORDERS, orders)
    prices = f"""
        SELECT product, start_utc, end_utc,
            TRY_CAST(coalesce(r.price, o.price) AS DECIMAL(10, 2)) AS price_gbp_mw_h,
            coalesce(r.mw, o.mw) AS cleared_mw
        FROM (
            SELECT {market}, max(clearingPrice) AS price, max(clearedVolume) AS mw
            FROM eac_result_rows WHERE {in_day} GROUP BY ALL
        ) r
        FULL JOIN (
            SELECT product, start_utc, end_utc, max(price) AS price,
                sum(accepted_mw) FILTER (side = 'sell') AS mw
            FROM published GROUP BY ALL HAVING max(price) IS NOT NULL
        ) o USING (product, start_utc, end_utc)
        ORDER BY ALL
    """
    task.write_query(PUBLISHED_PRICES, prices)
