-- Each party's statement for a day: what was invoiced, what has changed since, and what is open.
-- column party: The BSP, or the TSO's area.
-- column invoiced_eur: The statement as it stood when the day was closed.
-- column corrections_eur: What has changed in it since.
-- column open_eur: The statement, if the day is not closed.
-- column amount_eur: The statement as it stands now, and the sum of those three.
WITH amounts AS (
    SELECT delivery_day, 'bsp' AS party_type, bsp AS name, amount_eur AS now_eur, 0 AS then_eur
    FROM ref('bsp_statements')
    UNION ALL
    SELECT delivery_day, 'tso', area, net_cost_eur, 0 FROM ref('tso_statements')
    UNION ALL
    -- Rounded once, as the statement was.
    SELECT delivery_day, party_type, party, 0, round(sum(amount_eur), 2)
    FROM ref('invoiced_amounts')
    GROUP BY delivery_day, party_type, party
)

SELECT
    delivery_day,
    party_type,
    min(name) AS party,
    is_closed,
    sum(then_eur)::DECIMAL(18, 2) AS invoiced_eur,
    sum(CASE WHEN is_closed THEN now_eur - then_eur ELSE 0 END)::DECIMAL(18, 2) AS corrections_eur,
    sum(CASE WHEN is_closed THEN 0 ELSE now_eur END)::DECIMAL(18, 2) AS open_eur,
    sum(now_eur)::DECIMAL(18, 2) AS amount_eur
FROM amounts
JOIN (SELECT DISTINCT delivery_day, is_closed FROM ref('result_versions')) USING (delivery_day)
GROUP BY delivery_day, party_type, lower(name), is_closed
