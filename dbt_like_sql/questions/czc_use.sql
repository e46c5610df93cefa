-- How much of each Baltic direction the reserves took on each day.
-- column mean_allocated_mw: The mean over the day's MTUs.
-- column peak_allocated_mw: The most in any MTU.
-- column share_of_ntc_pct: The allocated CZC as a share of the NTC, both summed over the day.
-- column mtus_beyond_first_limit: The MTUs with at least 1 MW more than the first limit.
SELECT
    delivery_day,
    auction,
    from_area,
    to_area,
    round(avg(allocated_mw), 1) AS mean_allocated_mw,
    max(allocated_mw) AS peak_allocated_mw,
    round(100 * sum(allocated_mw) / nullif(sum(ntc_mw), 0), 1) AS share_of_ntc_pct,
    (count(*) FILTER (allocated_mw >= ntc_mw * first_limit_pct / 100 + 1))::INTEGER
        AS mtus_beyond_first_limit
FROM ref('czc_allocations')
LEFT JOIN (
    SELECT delivery_day, from_zone AS from_area, to_zone AS to_area, mtu, first_limit_pct
    FROM ref('ntc')
) USING (delivery_day, from_area, to_area, mtu)
GROUP BY delivery_day, auction, from_area, to_area
