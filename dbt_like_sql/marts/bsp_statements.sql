-- What each BSP is paid for a day, over both auctions.
-- materialized: table
-- column amount_eur: The day's payments, rounded once, to the cent, half up.
SELECT delivery_day, bsp, round(sum(amount_eur), 2)::DECIMAL(18, 2) AS amount_eur
FROM ref('bsp_settlement')
GROUP BY ALL
ORDER BY ALL
