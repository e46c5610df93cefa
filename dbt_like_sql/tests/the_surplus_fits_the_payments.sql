-- No bid asks less than 0, so the BSPs keep at most their payments, and the TSOs lose at most those.
SELECT delivery_day, product, tso_surplus_eur, bsp_surplus_eur, coalesce(paid, 0) AS paid_eur
FROM ref('surplus')
LEFT JOIN (
    SELECT delivery_day, product, sum(amount_eur) AS paid
    FROM ref('bsp_settlement')
    GROUP BY delivery_day, product
) USING (delivery_day, product)
WHERE bsp_surplus_eur > paid_eur OR tso_surplus_eur < -paid_eur
