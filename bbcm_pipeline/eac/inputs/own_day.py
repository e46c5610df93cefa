"""The operator's archives hold a month or a year. A run takes one day's rows from them."""

from datetime import date

from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.eac.market.products import PARENT, clock_utc


def select_own_day(con: Connection, day: date) -> int:
    """Create `day_sells` and `day_buys` from the staged rows. Returns how many are passed over."""
    first, last = clock_utc(day, 0), clock_utc(day, 24)
    is_elsewhere = f"""coalesce(
        deliveryStart >= '{last}' OR deliveryStart < '{first}' AND deliveryEnd <= '{first}', false
    )"""
    con.execute(f"""
        CREATE TEMP TABLE day_buys AS FROM eac_buy_rows WHERE NOT {is_elsewhere};

        -- A child that has strayed from a basket of this day is a mistake, and stays to be judged.
        CREATE TEMP TABLE day_sells AS FROM eac_sell_rows
        WINDOW basket AS (PARTITION BY basketID)
        QUALIFY NOT {is_elsewhere} OR basketID IS NOT NULL
            AND NOT bool_and({is_elsewhere}) OVER basket
            AND NOT bool_or({is_elsewhere} AND orderType = '{PARENT}') OVER basket
    """)
    staged, kept = (
        sum(len(con.table(name)) for name in names)
        for names in (("eac_sell_rows", "eac_buy_rows"), ("day_sells", "day_buys"))
    )
    return staged - kept
