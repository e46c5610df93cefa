-- The payments between the TSOs, as they stand now and as they stood when a day was closed.
-- column is_invoiced: Whether the row is as of the day's closing.
-- column from_area: The TSO that pays.
-- column to_area: The TSO that is paid.
-- column amount_eur: The payment. Exact.
WITH amounts AS (
    SELECT delivery_day, false AS is_invoiced, area, net_cost_eur AS eur FROM ref('tso_settlement')
    UNION ALL
    SELECT delivery_day, false, area, -amount_eur FROM ref('bsp_settlement')
    UNION ALL
    SELECT delivery_day, true, area, CASE party_type WHEN 'tso' THEN 1 ELSE -1 END * amount_eur
    FROM ref('invoiced_amounts')
),

-- A TSO pays the BSPs of its own area, and owes the others the rest of its net cost.
balances AS (
    SELECT delivery_day, is_invoiced, area, sum(eur) AS owes_eur
    FROM amounts
    GROUP BY delivery_day, is_invoiced, area
)

-- Among three there is one debtor or one creditor, so the smaller side of a pair is its payment.
SELECT
    delivery_day,
    is_invoiced,
    debtor.area AS from_area,
    creditor.area AS to_area,
    least(debtor.owes_eur, -creditor.owes_eur)::DECIMAL(18, 6) AS amount_eur
FROM balances AS debtor
JOIN balances AS creditor USING (delivery_day, is_invoiced)
WHERE debtor.owes_eur > 0 AND creditor.owes_eur < 0
