-- What each TSO bears for a product. The net costs add up to the BSPs' payments exactly.
-- materialized: table
-- column procurement_cost_eur: The TSO's share of the payments to BSPs, by the distribution key.
-- column congestion_paid_eur: Congestion income on reserve that the area imports.
-- column congestion_received_eur: The TSO's share of the congestion income on its borders.
-- column net_cost_eur: Procurement cost plus congestion paid less congestion received.
WITH payments AS (
    SELECT product, start_utc, (sum(amount_eur) * 1000000)::HUGEINT AS micro_eur
    FROM ref('bsp_settlement')
    GROUP BY ALL
),

-- A third has no exact decimal. So the running total over the areas is rounded, not each
-- share: the last is then the whole, and the shares, as its steps, lose nothing.
-- The division is in integers, since a DECIMAL quotient would be a DOUBLE.
running_shares AS (
    SELECT
        delivery_day,
        auction,
        area,
        product,
        coalesce(micro_eur, 0) * 1000000
        * sum(weight) OVER (PARTITION BY product, start_utc ORDER BY area) // total_weight
            AS pico_eur
    FROM ref('stg_distribution_keys')
    LEFT JOIN payments USING (product, start_utc)
),

running_totals AS (
    SELECT
        delivery_day,
        auction,
        area,
        product,
        ((sum(pico_eur) + 500000) // 1000000)::DECIMAL(24, 0) * 0.000001 AS running_eur
    FROM running_shares
    GROUP BY ALL
),

borders AS (
    SELECT
        delivery_day,
        from_area,
        to_area,
        product,
        sum(amount_eur) AS income_eur,
        round(income_eur * congestion_importer_pct * 0.01, 6) AS importer_eur
    FROM ref('congestion_income')
    JOIN ref('auction_settings') USING (delivery_day, auction)
    GROUP BY delivery_day, from_area, to_area, product, congestion_importer_pct
),

congestion AS (
    SELECT delivery_day, area, product, sum(paid) AS paid, sum(received) AS received
    FROM (
        SELECT delivery_day, to_area AS area, product, income_eur AS paid, importer_eur AS received
        FROM borders
        UNION ALL
        SELECT delivery_day, from_area, product, 0, income_eur - importer_eur
        FROM borders
    )
    GROUP BY ALL
),

costs AS (
    SELECT
        delivery_day,
        auction,
        area,
        product,
        (
            running_eur
            - coalesce(lag(running_eur) OVER (PARTITION BY delivery_day, product ORDER BY area), 0)
        )::DECIMAL(18, 6) AS procurement_cost_eur,
        coalesce(paid, 0)::DECIMAL(18, 6) AS congestion_paid_eur,
        coalesce(received, 0)::DECIMAL(18, 6) AS congestion_received_eur
    FROM running_totals
    LEFT JOIN congestion USING (delivery_day, area, product)
)

SELECT
    *,
    (procurement_cost_eur + congestion_paid_eur - congestion_received_eur)::DECIMAL(18, 6)
        AS net_cost_eur
FROM costs
ORDER BY area, product
