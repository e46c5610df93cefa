-- Each TSO's weight in the cost of a product and MTU: the area's demand that the product serves,
-- or an equal share.
-- column weight: The area's weight.
-- column total_weight: The sum of the three areas' weights.
WITH moved AS (
    -- Demand that another product stood in for counts under that product.
    SELECT
        delivery_day,
        area,
        start_utc,
        unnest([product, if(product[1] = 'a', 'm', 'a') || product[2:]]) AS product,
        unnest([-substituted_mw, substituted_mw]) AS moved_mw
    FROM ref('demand_coverage')
    JOIN ref('auction_settings') USING (delivery_day, auction)
    WHERE substituted_mw > 0 AND rules_edition >= 2
),

served AS (
    SELECT
        delivery_day,
        auction,
        area,
        product,
        start_utc,
        mtu,
        coalesce(demand_mw, 0) + coalesce(moved_mw, 0) AS served_mw
    FROM ref('clearing_prices')
    LEFT JOIN ref('demand_coverage') USING (delivery_day, auction, area, product, start_utc, mtu)
    LEFT JOIN moved USING (delivery_day, area, product, start_utc)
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
    JOIN ref('auction_settings') USING (delivery_day, auction)
)

SELECT
    *,
    (sum(weight) OVER (PARTITION BY delivery_day, product, start_utc))::INTEGER AS total_weight
FROM weights
