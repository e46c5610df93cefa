-- Which TSO owes which for a day, after each has paid the BSPs of its own area.
SELECT delivery_day, from_area, to_area, amount_eur
FROM ref('stg_tso_payments')
WHERE NOT is_invoiced
