-- The CZC that reserves took in each quarter-hour, against the first limit.
-- column source: ours, or tso for the figures that the TSOs publish.
-- column start_utc: The start of the quarter-hour, in UTC.
-- column allocated_mw: The CZC. NULL where the TSOs' figures by product leave their total open.
-- column ntc_mw: The net transfer capacity. NULL if it is not known.
-- column beyond_mw: What is allocated above the first limit. Less than 1 MW is rounding, and counts as 0. NULL without an NTC or the CZC.
WITH ours AS (
    SELECT
        delivery_day,
        from_area,
        to_area,
        unnest(range(start_utc, start_utc + to_minutes(mtu_minutes), INTERVAL 15 MINUTE))
            AS quarter_utc,
        allocated_mw,
        czc.ntc_mw,
        first_limit_pct
    FROM ref('czc_allocations') AS czc
    JOIN ref('auction_settings') USING (delivery_day, auction)
    LEFT JOIN (
        SELECT delivery_day, from_zone AS from_area, to_zone AS to_area, mtu, first_limit_pct
        FROM ref('ntc')
    ) USING (delivery_day, from_area, to_area, mtu)
),

-- The TSOs' figures have no NTC, so it is that of our result, or else of the day's folder.
figures AS (
    SELECT
        *,
        count(DISTINCT product) OVER (PARTITION BY delivery_day, from_area, to_area) AS products,
        unnest(range(start_utc, end_utc, INTERVAL 15 MINUTE)) AS quarter_utc
    FROM (
        SELECT delivery_day, from_area, to_area, start_utc, end_utc, product, allocated_mw
        FROM ref('published_czc')
        WHERE allocated_mw IS NOT NULL AND product IS DISTINCT FROM 'FCR'
        UNION ALL BY NAME
        SELECT delivery_day, from_area, to_area, start_utc, end_utc, first_limit_pct
        FROM ref('published_limits')
        UNION ALL BY NAME
        SELECT delivery_day, from_zone AS from_area, to_zone AS to_area, start_utc, end_utc, ntc_mw,
            first_limit_pct AS given_limit_pct
        FROM ref('given_ntc')
    )
),

uses AS (
    SELECT
        delivery_day,
        from_area,
        to_area,
        quarter_utc,
        max(figures.allocated_mw) FILTER (coalesce(product, 'FRR') = 'FRR') AS total_mw,
        -- Up and down use the same capacity, so the larger of the two is what it gives.
        greatest(
            max(figures.allocated_mw),
            sum(figures.allocated_mw) FILTER (product LIKE '_FRR_up'),
            sum(figures.allocated_mw) FILTER (product LIKE '_FRR_down')
        ) AS least_mw,
        -- It may be more if a product is missing, or if both types come without up and down.
        count(product) = min(products)
            AND coalesce(sum(figures.allocated_mw) FILTER (product IN ('aFRR', 'mFRR')), 0)
                <= least_mw AS is_known,
        coalesce(max(ours.ntc_mw), max(figures.ntc_mw)) AS ntc_mw,
        coalesce(max(figures.first_limit_pct), max(ours.first_limit_pct), max(given_limit_pct))
            AS first_limit_pct
    FROM figures
    LEFT JOIN ours USING (delivery_day, from_area, to_area, quarter_utc)
    GROUP BY delivery_day, from_area, to_area, quarter_utc
    HAVING count(figures.allocated_mw) > 0
),

theirs AS (
    SELECT
        delivery_day,
        from_area,
        to_area,
        quarter_utc,
        coalesce(total_mw, CASE WHEN is_known THEN least_mw END) AS allocated_mw,
        ntc_mw,
        first_limit_pct
    FROM uses
)

SELECT
    delivery_day,
    source,
    from_area,
    to_area,
    quarter_utc AS start_utc,
    allocated_mw::DECIMAL(12, 4) AS allocated_mw,
    ntc_mw,
    CASE
        WHEN above_mw >= 1 THEN above_mw
        WHEN above_mw < 1 OR allocated_mw = 0 THEN 0
    END AS beyond_mw
FROM (
    SELECT *, (allocated_mw - ntc_mw * first_limit_pct / 100)::DECIMAL(12, 4) AS above_mw
    FROM (SELECT 'ours' AS source, * FROM ours UNION ALL SELECT 'tso', * FROM theirs)
)
