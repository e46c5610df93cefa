-- How long the three areas' prices were apart on each day.
-- column hours: The hours in which all three prices are known.
-- column hours_apart: Those of them in which the prices differ by more than half a cent.
WITH quarters AS (
    SELECT
        delivery_day,
        source,
        product,
        max(price_eur_mw_h) - min(price_eur_mw_h) > 0.005 AS is_apart
    FROM ref('stg_price_quarters')
    WHERE area != 'BALTIC'
    GROUP BY delivery_day, source, product, start_utc
    HAVING count(price_eur_mw_h) = 3
)

SELECT
    delivery_day,
    source,
    product,
    (count(*) * 0.25)::DECIMAL(4, 2) AS hours,
    (count(*) FILTER (is_apart) * 0.25)::DECIMAL(4, 2) AS hours_apart
FROM quarters
GROUP BY delivery_day, source, product
