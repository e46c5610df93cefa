-- What each BSP is paid for a month, and what each TSO bears.
-- column month: The first day of the month.
-- column party: The BSP, as it was spelt on its first day of the month, or the TSO's area.
-- column invoiced_eur: The statements of the closed days, as they stood when each was closed.
-- column corrections_eur: What has changed in those since.
-- column open_eur: The statements of the days that are not closed.
-- column amount_eur: All statements as they stand now, and the sum of those three.
SELECT
    -- Unlike date_trunc, this lets DuckDB pass a filter on the month on to the days' files.
    TRY_CAST(regexp_replace(delivery_day::VARCHAR, '..$', '01') AS DATE) AS month,
    party_type,
    arg_min(party, delivery_day) AS party,
    sum(invoiced_eur)::DECIMAL(18, 2) AS invoiced_eur,
    sum(corrections_eur)::DECIMAL(18, 2) AS corrections_eur,
    sum(open_eur)::DECIMAL(18, 2) AS open_eur,
    sum(amount_eur)::DECIMAL(18, 2) AS amount_eur
FROM ref('daily_statements') AS days
GROUP BY month, party_type, lower(days.party)
