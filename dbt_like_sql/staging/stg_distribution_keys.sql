-- Each TSO's weight in the cost of a product and MTU: the area's demand that the product serves,
-- or an equal share.
-- column weight: The area's weight.
-- column total_weight: The sum of the three areas' weights.
WITH served AS (
    SELECT
        *,
        -- Demand that the other product of the direction stood in for counts under that product.
        coalesce(substituted_mw, 0) * coalesce(rules_edition >= 2, false)::INTEGER AS received_mw,
        sum(received_mw) OVER (PARTITION BY delivery_day, area, start_utc, substr(product, 2))
        - received_mw AS given_mw,
        (coalesce(demand_mw, 0) - received_mw + given_mw)::INTEGER AS served_mw
    FROM ref('clearing_prices')
    JOIN ref('auction_settings') USING (delivery_day, auction)
    LEFT JOIN ref('demand_coverage') USING (delivery_day, auction, area, product, start_utc, mtu)
),

weights AS (
    SELECT
        delivery_day,
        auction,
        area,
        product,
        start_utc,
        mtu,
        CASE
            WHEN cost_key = 'demand'
                AND sum(served_mw) OVER (PARTITION BY delivery_day, product, start_utc) > 0
                THEN served_mw
            ELSE 1
        END AS weight
    FROM served
)

SELECT
    *,
    (sum(weight) OVER (PARTITION BY delivery_day, product, start_utc))::INTEGER AS total_weight
FROM weights
