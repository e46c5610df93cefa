-- The Baltic block's demand in each MTU, and how much of it is met.
-- column demand_mw: The block's own row. Without one, the areas' sum for FCR, and the largest area's for FRR.
-- column met_mw: That demand, less the block's unmet demand or the areas', whichever is larger.
WITH perimeters AS (
    SELECT
        delivery_day,
        product,
        start_utc,
        mtu,
        max(demand.demand_mw) FILTER (area = 'BALTIC') AS block_mw,
        -- FCR is split among the areas. FRR is shared, so the same MW serves each of them.
        CASE WHEN product = 'FCR' THEN sum(demand.demand_mw) ELSE max(demand.demand_mw) END
            AS areas_mw,
        greatest(
            max(coalesce(unmet_mw, 0)),
            sum(CASE WHEN product = 'FCR' AND area != 'BALTIC' THEN unmet_mw ELSE 0 END)
        ) AS unmet_mw
    FROM ref('demand') AS demand
    LEFT JOIN ref('demand_coverage') USING (delivery_day, area, product, start_utc, mtu)
    GROUP BY delivery_day, product, start_utc, mtu
)

SELECT
    delivery_day,
    product,
    start_utc,
    mtu,
    coalesce(block_mw, areas_mw)::INTEGER AS demand_mw,
    greatest(0, coalesce(block_mw, areas_mw) - unmet_mw)::INTEGER AS met_mw
FROM perimeters
