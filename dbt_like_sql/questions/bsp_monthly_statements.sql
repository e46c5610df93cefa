-- What each BSP is paid for a month.
-- column month: The first day of the month.
-- column bsp: The BSP, as it was spelt on its first day of the month.
-- column days: The days on which the BSP was paid.
-- column amount_eur: The sum of the daily statements.
SELECT
    -- Unlike date_trunc, this lets DuckDB pass a filter on the month on to the days' files.
    TRY_CAST(regexp_replace(delivery_day::VARCHAR, '..$', '01') AS DATE) AS month,
    arg_min(bsp, delivery_day) AS bsp,
    count(DISTINCT delivery_day)::INTEGER AS days,
    sum(amount_eur)::DECIMAL(18, 2) AS amount_eur
FROM ref('bsp_statements') AS statements
GROUP BY month, lower(statements.bsp)
