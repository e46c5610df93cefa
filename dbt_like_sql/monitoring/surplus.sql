-- What each product's trade was worth to the TSOs and to the BSPs on each day.
-- column tso_surplus_eur: The block's demand that is met, valued at the price cap, less the payments to BSPs.
-- column bsp_surplus_eur: The accepted primary volume, times the price less the bid's price.
-- column congestion_income_eur: It passes between the TSOs, so their surplus holds it already.
WITH rates AS (
    SELECT
        delivery_day,
        product,
        -accepted_mw * price_eur_mw_h AS tso_eur_h,
        accepted_mw * (price_eur_mw_h - bid_price_eur_mw_h) AS bsp_eur_h,
        0 AS met_mw
    FROM ref('bid_results')
    JOIN ref('clearing_prices') USING (delivery_day, area, product, mtu)
    WHERE resource = 'primary' AND accepted_mw > 0
    UNION ALL
    SELECT delivery_day, product, 0, 0, met_mw FROM ref('stg_block_demand')
),

totals AS (
    SELECT
        delivery_day,
        CASE WHEN product = 'FCR' THEN 'FCR' ELSE 'FRR' END AS auction,
        product,
        sum(tso_eur_h) AS tso_eur_h,
        sum(bsp_eur_h) AS bsp_eur_h,
        sum(met_mw)::BIGINT AS met_mw
    FROM rates
    GROUP BY delivery_day, product
),

income AS (
    SELECT delivery_day, product, sum(amount_eur) AS amount_eur
    FROM ref('congestion_income')
    GROUP BY delivery_day, product
)

SELECT
    delivery_day,
    product,
    (
        (met_mw * json_extract(settings, '$.market.price_cap_eur_mw_h')::DECIMAL(12, 2) + tso_eur_h)
        * mtu_hours
    )::DECIMAL(18, 6) AS tso_surplus_eur,
    (bsp_eur_h * mtu_hours)::DECIMAL(18, 6) AS bsp_surplus_eur,
    coalesce(amount_eur, 0)::DECIMAL(18, 6) AS congestion_income_eur
FROM totals
JOIN ref('auction_settings') USING (delivery_day, auction)
LEFT JOIN income USING (delivery_day, product)
