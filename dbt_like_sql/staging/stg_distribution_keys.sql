-- Each TSO's weight in the cost of a product and MTU: its area's demand, or an equal share.
-- column weight: The area's weight.
-- column total_weight: The sum of the three areas' weights.
WITH weights AS (
    SELECT
        delivery_day,
        auction,
        area,
        product,
        start_utc,
        mtu,
        CASE
            WHEN cost_key = 'demand'
                AND sum(demand_mw) OVER (PARTITION BY delivery_day, product, start_utc) > 0
                THEN coalesce(demand_mw, 0)
            ELSE 1
        END AS weight
    FROM ref('clearing_prices')
    JOIN ref('auction_settings') USING (delivery_day, auction)
    LEFT JOIN ref('demand_coverage') USING (delivery_day, auction, area, product, start_utc, mtu)
)

SELECT
    *,
    (sum(weight) OVER (PARTITION BY delivery_day, product, start_utc))::INTEGER AS total_weight
FROM weights
