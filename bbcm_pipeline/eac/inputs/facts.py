"""The facts about each row of both sides, in the table `eac_facts`."""

from datetime import date

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.eac.market import products as market
from bbcm_pipeline.eac.market.products import EacSection

_TERMS = "auctionProduct, deliveryStart, deliveryEnd, quantity, price"
_ROWS = f"""
    WITH both_sides AS (
        SELECT * RENAME (priceLimit AS price), 'sell' AS side, 'priceLimit' AS price_column,
            -- Rows that share an orderID are one order, whatever else they say.
            if(min(productID) OVER id = max(productID) OVER id
                AND count(productID) OVER id = count(*) OVER id, productID, NULL) AS product_id
        FROM day_sells WINDOW id AS (PARTITION BY orderID)
        UNION ALL BY NAME
        SELECT *, 'buy' AS side, 'price' AS price_column FROM day_buys
    )
    SELECT *, orderID AS order_id,
        -- As published, each product of an order has an orderID of its own. The first names it.
        if(product_id IS NULL OR basketID IS NULL, orderID,
            min(orderID) OVER (PARTITION BY basketID, product_id)) AS whole_order,
        auctionProduct IN {market.UPWARD} AS upward,
        if(row_number() OVER same > 1, first(file || ', row ' || row_number) OVER same, NULL)
            AS repeats
    FROM both_sides
    LEFT JOIN eac_services USING (auctionProduct)
    LEFT JOIN eac_loops USING (basketID)
    WINDOW same AS (
        PARTITION BY side, orderID, {_TERMS}, auctionUnit, registeredAuctionParticipant, basketID,
            orderType, loopedBasketID, serviceType, substitutabilityFamily, unreadable,
            paradoxicallyAcceptanceAllowed
        ORDER BY file, row_number
    )
"""
# What a basket can be accepted for at most (6.4), by product and by direction.
_EXCESS = f"""
    WITH orders AS (
        SELECT auctionUnit, basketID, whole_order, orderType,
            unnest([auctionProduct, upward::VARCHAR]) AS scope, quantity
        FROM eac_rows WHERE side = 'sell' AND repeats IS NULL
    ),
    baskets AS (
        SELECT auctionUnit, basketID, scope,
            coalesce(sum(mw) FILTER (orderType != '{market.SUBSTITUTABLE}'), 0)
            + coalesce(max(mw) FILTER (orderType = '{market.SUBSTITUTABLE}'), 0) AS mw
        FROM (SELECT * EXCLUDE (quantity), sum(quantity) AS mw FROM orders GROUP BY ALL)
        GROUP BY ALL
    ),
    capacities AS (
        SELECT auctionUnit, scope, max(capacity_mw) AS capacity_mw
        FROM (
            SELECT *,
                unnest([auctionProduct, (auctionProduct IN {market.UPWARD})::VARCHAR]) AS scope
            FROM eac_register
        )
        GROUP BY ALL
    )
    SELECT basketID, max(mw - capacity_mw) AS excess_mw
    FROM baskets JOIN capacities USING (auctionUnit, scope) GROUP BY ALL
"""
_BASKETS = f"""
    SELECT basketID, any_value(loop) AS loop, min(auctionUnit) AS unit,
        min(deliveryStart) AS start_utc, max(deliveryEnd) AS end_utc,
        count(DISTINCT service) AS services,
        count(DISTINCT whole_order) FILTER (orderType = '{market.PARENT}') AS parents,
        greatest(
            count(DISTINCT whole_order) FILTER (orderType = '{market.CHILD}'),
            count(DISTINCT whole_order) FILTER (orderType = '{market.SUBSTITUTABLE}')
        ) AS children,
        count(DISTINCT (auctionUnit, deliveryStart, deliveryEnd)) > 1
        OR count(DISTINCT loopedBasketID) > 1
        OR count(DISTINCT registeredAuctionParticipant) > 1 AS basket_differs
    FROM eac_rows WHERE basketID IS NOT NULL GROUP BY basketID
"""
_LOOPS = """
    SELECT loop, count(DISTINCT unit) AS loop_units, max(is_early::INT) AS loop_overlaps
    FROM (
        SELECT *, start_utc < lag(end_utc) OVER (PARTITION BY loop ORDER BY start_utc) AS is_early
        FROM baskets
    )
    GROUP BY loop
"""
_BUY_FAMILIES = f"""
    SELECT substitutabilityFamily, CASE
        WHEN count(DISTINCT orderID) > {market.MOST_IN_A_BUY_FAMILY} THEN 'has too many orders'
        WHEN count(DISTINCT upward) > 1 THEN 'mixes directions'
        WHEN count(DISTINCT auctionProduct) < count(DISTINCT orderID) THEN 'has a product twice'
        WHEN max(deliveryStart) >= min(deliveryEnd) THEN 'has windows that do not overlap'
    END AS family_fault
    FROM eac_rows WHERE service IS NOT NULL AND deliveryStart < deliveryEnd GROUP BY 1
"""
_ORDERS = """
    SELECT side, whole_order, sum(quantity) AS order_mw,
        count(DISTINCT (basketID, orderType, price)) > 1
        OR count(DISTINCT auctionProduct) < count(*)
        OR (side = 'buy' AND count(*) > 1) AS order_differs
    FROM eac_rows WHERE repeats IS NULL AND unreadable IS NULL GROUP BY side, whole_order
"""
_IDS = "SELECT side, orderID, count(DISTINCT basketID) > 1 AS id_differs FROM eac_rows GROUP BY ALL"


def state_facts(con: Connection, day: date, settings: EacSection) -> None:
    services = pd.DataFrame(market.SERVICE_OF.items(), columns=["auctionProduct", "service"])
    windows = pd.DataFrame(
        [
            (service, *window, 0)
            for service in dict.fromkeys(market.SERVICE_OF.values())
            for window in market.windows(day, service, settings.rules)
        ],
        columns=["service", "deliveryStart", "deliveryEnd", "is_off"],
    )
    for name, frame in {"services": services, "windows": windows, "loops": _loops(con)}.items():
        con.register(f"eac_{name}", frame)
    con.execute(f"CREATE TEMP TABLE eac_rows AS {_ROWS}")
    con.execute(f"""
        CREATE TEMP TABLE eac_facts AS
        WITH baskets AS ({_BASKETS}),
        ranked AS (
            SELECT basketID, services, parents, children, basket_differs,
                row_number() OVER (PARTITION BY unit ORDER BY length(basketID), basketID) AS nth
            FROM baskets
        )
        SELECT r.*, services, parents, children, loop_units, loop_overlaps, family_fault, excess_mw,
            abs(quantity - round(quantity)) AS mw_fraction,
            abs(price * 100 - round(price * 100)) AS penny_fraction,
            if(orderType != '{market.PARENT}', order_mw, NULL) AS child_mw,
            if(service IS NULL OR unreadable IS NOT NULL, 0, coalesce(is_off, 1)) AS off_window,
            (serviceType != service)::INT AS other_service,
            CASE WHEN order_differs OR id_differs THEN 'order' WHEN basket_differs THEN 'basket' END
                AS conflict,
            (nth > {settings.max_baskets or "NULL"})::INT AS basket_too_many,
            (side = 'sell' AND quantity > 0 AND registered IS NULL)::INT AS unqualified
        FROM eac_rows r
        LEFT JOIN eac_windows USING (service, deliveryStart, deliveryEnd)
        LEFT JOIN ranked USING (basketID)
        LEFT JOIN ({_LOOPS}) USING (loop)
        LEFT JOIN ({_BUY_FAMILIES}) USING (substitutabilityFamily)
        LEFT JOIN ({_ORDERS}) USING (side, whole_order)
        LEFT JOIN ({_IDS}) USING (side, orderID)
        LEFT JOIN ({_EXCESS}) USING (basketID)
        LEFT JOIN (SELECT DISTINCT auctionUnit, auctionProduct, 1 AS registered FROM eac_register)
            USING (auctionUnit, auctionProduct)
    """)


def _loops(con: Connection) -> pd.DataFrame:
    """A number for each looped family. A loop's id may be its own, or that of a basket."""
    pairs = con.sql("""
        SELECT DISTINCT basketID, coalesce(loopedBasketID, basketID)
        FROM day_sells WHERE basketID IS NOT NULL ORDER BY ALL
    """).fetchall()
    codes, ids = pd.factorize(np.array(pairs, dtype=object).ravel())
    links = sparse.coo_array((np.ones(len(pairs)), (codes[::2], codes[1::2])), (len(ids),) * 2)
    labels = connected_components(links, directed=False)[1]
    return pd.DataFrame({"basketID": pd.Series(ids, dtype="string"), "loop": labels})
