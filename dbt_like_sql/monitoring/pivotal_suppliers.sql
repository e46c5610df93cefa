-- The BSPs without which the block's demand could not have been met, borders and substitution aside.
-- column mtus: The MTUs in which it bid, and the others' offers with the TSOs' resources fell short of that demand.
-- column hours: How long those MTUs last together.
WITH offers AS (
    SELECT delivery_day, auction, product, mtu, bsp, resource, sum(offered_mw) AS mw
    FROM ref('valid_bids')
    WHERE exclusive_group IS NULL
    GROUP BY delivery_day, auction, product, mtu, bsp, resource
    UNION ALL
    -- An exclusive group offers its largest member.
    SELECT delivery_day, auction, product, mtu, bsp, resource, max(offered_mw)
    FROM ref('valid_bids')
    WHERE exclusive_group IS NOT NULL
    GROUP BY delivery_day, auction, product, mtu, bsp, resource, exclusive_group
),

suppliers AS (
    SELECT
        delivery_day,
        auction,
        product,
        mtu,
        bsp,
        sum(mw) FILTER (resource = 'primary') AS own_mw,
        sum(sum(mw)) OVER (PARTITION BY delivery_day, product, mtu) AS all_mw
    FROM offers
    GROUP BY delivery_day, auction, product, mtu, bsp
)

SELECT
    delivery_day,
    product,
    bsp,
    count(*)::INTEGER AS mtus,
    sum(mtu_hours)::DECIMAL(4, 2) AS hours
FROM suppliers
JOIN ref('stg_block_demand') USING (delivery_day, product, mtu)
JOIN ref('auction_settings') USING (delivery_day, auction)
WHERE own_mw > 0 AND all_mw - own_mw < demand_mw
GROUP BY delivery_day, product, bsp
