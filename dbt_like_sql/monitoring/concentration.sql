-- How far a few BSPs held each product on each day, by their shares of the accepted primary volume.
-- column bsps: How many BSPs won any of it.
-- column hhi: The Herfindahl-Hirschman index: the sum of the squared shares in per cent. One BSP alone gives 10,000.
-- column top3_share_pct: The share of the three largest.
WITH shares AS (
    SELECT
        delivery_day,
        product,
        -- A product's MTUs are of one length on a day, so MW gives the same shares as MW h.
        100 * sum(volume_mw) / sum(sum(volume_mw)) OVER day_and_product AS share_pct,
        row_number() OVER (day_and_product ORDER BY sum(volume_mw) DESC) AS place
    FROM ref('bsp_settlement')
    GROUP BY delivery_day, product, lower(bsp)
    WINDOW day_and_product AS (PARTITION BY delivery_day, product)
)

SELECT
    delivery_day,
    product,
    count(*)::INTEGER AS bsps,
    sum(share_pct * share_pct)::DECIMAL(7, 2) AS hhi,
    (sum(share_pct) FILTER (place <= 3))::DECIMAL(5, 2) AS top3_share_pct
FROM shares
GROUP BY delivery_day, product
