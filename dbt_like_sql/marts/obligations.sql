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
    SELECT delivery_day, auction, original_bsp, bid_id, mtu, if(sign < 0, from_bsp, to_bsp),
        if(sign < 0, from_unit, to_unit), false, sign * quantity_mw
    FROM ref('transfers'), (VALUES (-1), (1)) AS sides(sign)
)

SELECT
    delivery_day,
    auction,
    holder AS bsp,
    if(is_award, bids.unit, holding_unit) AS unit,
    bid_id,
    area,
    product,
    start_utc,
    mtu,
    sum(mw)::INTEGER AS obligation_mw,
    bids.bsp AS original_bsp
FROM ref('valid_bids') AS bids
JOIN changes USING (delivery_day, auction, bsp, bid_id, mtu)
GROUP BY ALL
HAVING obligation_mw > 0
