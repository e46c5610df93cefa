-- A linked bid may lose on one product what it gains on another, but no day is a loss (POF 3.2).
SELECT delivery_day, sum(bsp_surplus_eur) AS bsp_surplus_eur
FROM ref('surplus')
GROUP BY delivery_day
HAVING sum(bsp_surplus_eur) < 0
