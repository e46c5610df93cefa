-- Who must deliver each awarded MW, after all transfers.
-- column bsp: The BSP that must deliver.
-- column bid_id: The bid's id within the original BSP.
-- column obligation_mw: The volume to deliver.
WITH changes AS (
    SELECT delivery_day, auction, bsp AS original_bsp, bid_id, mtu, bsp, unit, accepted_mw AS mw
    FROM ref('bid_results')
    JOIN ref('valid_bids') USING (delivery_day, auction, bsp, bid_id, mtu)
    UNION ALL
    SELECT delivery_day, auction, original_bsp, bid_id, mtu, from_bsp, from_unit, -quantity_mw
    FROM ref('transfers')
    UNION ALL
    SELECT delivery_day, auction, original_bsp, bid_id, mtu, to_bsp, to_unit, quantity_mw
    FROM ref('transfers')
)

SELECT
    delivery_day,
    auction,
    bsp,
    unit,
    bid_id,
    area,
    product,
    start_utc,
    mtu,
    sum(mw)::INTEGER AS obligation_mw,
    original_bsp
FROM changes
JOIN (
    SELECT delivery_day, auction, bsp AS original_bsp, bid_id, area, product, start_utc, mtu
    FROM ref('bid_results')
) USING (delivery_day, auction, original_bsp, bid_id, mtu)
GROUP BY ALL
HAVING obligation_mw > 0
