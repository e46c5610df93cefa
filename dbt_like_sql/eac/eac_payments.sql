-- What each seller earns, per unit and product. A negative price is paid by the seller.
-- materialized: table
-- column participant: The seller, or its unit where the file names none.
-- column volume_mw_h: The awards, times the hours for which they are held.
-- column amount_gbp: Awards times prices times hours. Exact.
WITH awards AS (
    SELECT *, accepted_mw * (date_diff('minute', start_utc, end_utc) // 30) * 0.5 AS mw_h
    FROM ref('eac_order_results')
    WHERE side = 'sell' AND accepted_mw > 0
)
SELECT
    delivery_day,
    coalesce(participant, unit) AS participant,
    unit,
    product,
    sum(mw_h)::DECIMAL(18, 1) AS volume_mw_h,
    sum(mw_h * price_gbp_mw_h)::DECIMAL(18, 6) AS amount_gbp
FROM awards
JOIN ref('eac_prices') USING (delivery_day, product, start_utc, end_utc)
GROUP BY ALL
ORDER BY ALL
