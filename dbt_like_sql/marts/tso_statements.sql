-- What each TSO bears for a day, over both auctions.
-- materialized: table
-- column net_cost_eur: The day's net cost, rounded once, to the cent, half up.
SELECT delivery_day, area, round(sum(net_cost_eur), 2)::DECIMAL(18, 2) AS net_cost_eur
FROM ref('tso_settlement')
GROUP BY ALL
ORDER BY ALL
