-- Our prices on the paid volumes are what the BSPs are paid.
SELECT delivery_day, product, sum(eur) AS unexplained_eur
FROM (
    SELECT delivery_day, product, cost_eur AS eur
    FROM ref('stg_price_quarters')
    WHERE source = 'ours'
    UNION ALL
    SELECT delivery_day, product, -amount_eur FROM ref('bsp_settlement')
)
GROUP BY delivery_day, product
HAVING sum(eur) != 0
