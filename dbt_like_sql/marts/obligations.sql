-- Who must deliver each awarded MW, after all transfers.
-- column bsp: The BSP that must deliver.
-- column bid_id: The bid's id within the original BSP.
-- column obligation_mw: The volume to deliver.
WITH changes AS (
    SELECT delivery_day, auction, bsp, bid_id, mtu, bsp AS holder, NULL AS holding_unit,
        true AS is_award, accepted_mw AS mw
    FROM ref('bid_results')
    UNION ALL
    -- A transfer takes from one, and gives to the other.
    SELECT delivery_day, auction, original_bsp, bid_id, mtu,
        CASE WHEN sign < 0 THEN from_bsp ELSE to_bsp END,
        CASE WHEN sign < 0 THEN from_unit ELSE to_unit END, false, sign * quantity_mw
    FROM ref('transfers'), (VALUES (-1), (1)) AS sides(sign)
)

SELECT
    delivery_day,
    auction,
    holder AS bsp,
    CASE WHEN is_award THEN bids.unit ELSE holding_unit END AS unit,
    bid_id,
    area,
    product,
    start_utc,
    mtu,
    sum(mw)::INTEGER AS obligation_mw,
    bids.bsp AS original_bsp
FROM ref('valid_bids') AS bids
JOIN changes USING (delivery_day, auction, bsp, bid_id, mtu)
-- Before DuckDB 1.2, GROUP BY ALL would keep a filter on the day from reaching the files.
GROUP BY delivery_day, auction, holder, 4, bid_id, area, product, start_utc, mtu, bids.bsp
HAVING obligation_mw > 0
