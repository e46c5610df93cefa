-- A party's invoiced, corrected and open amounts add up to its stored statements of the month.
SELECT month, party_type, lower(party) AS party, sum(eur) AS unexplained_eur
FROM (
    SELECT month, party_type, party, invoiced_eur + corrections_eur + open_eur AS eur
    FROM ref('monthly_statements')
    UNION ALL
    SELECT date_trunc('month', delivery_day)::DATE, 'bsp', bsp, -amount_eur
    FROM ref('bsp_statements')
    UNION ALL
    SELECT date_trunc('month', delivery_day)::DATE, 'tso', area, -net_cost_eur
    FROM ref('tso_statements')
)
GROUP BY 1, 2, 3
HAVING sum(eur) != 0
