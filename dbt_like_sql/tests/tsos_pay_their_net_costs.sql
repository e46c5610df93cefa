-- What a TSO pays its BSPs and the other TSOs, less what they pay it, is its net cost.
SELECT delivery_day, area, sum(eur) AS unexplained_eur
FROM (
    SELECT delivery_day, area, net_cost_eur AS eur FROM ref('tso_settlement')
    UNION ALL
    SELECT delivery_day, area, -amount_eur FROM ref('bsp_settlement')
    UNION ALL
    SELECT delivery_day, from_area, -amount_eur FROM ref('tso_payments')
    UNION ALL
    SELECT delivery_day, to_area, amount_eur FROM ref('tso_payments')
)
GROUP BY delivery_day, area
HAVING sum(eur) != 0
