-- Our prices and volumes and the TSOs', as one series. Choose a source in every query.
-- column source: ours, or tso for the figures that the TSOs publish.
-- column area: EE, LV or LT. BALTIC only where the TSOs give a volume for the block and no area.
-- column hours: How long the period lasts.
-- column price_eur_mw_h: The clearing price. NULL if it was not published.
-- column procured_mw: The volume that was bought, with the TSOs' own resources.
-- column paid_mw: The part of it that earns the price. The TSOs do not publish that.
-- column has_demand: False where we bought nothing and nothing was asked for. That price of 0 belongs in no mean.
WITH bought AS (
    SELECT
        delivery_day,
        area,
        product,
        mtu,
        sum(accepted_mw) AS procured_mw,
        sum(accepted_mw) FILTER (resource = 'primary') AS paid_mw
    FROM ref('bid_results')
    WHERE accepted_mw > 0
    GROUP BY delivery_day, area, product, mtu
),

ours AS (
    SELECT
        delivery_day,
        area,
        product,
        start_utc,
        mtu,
        mtu_hours AS hours,
        price_eur_mw_h,
        coalesce(procured_mw, 0) AS procured_mw,
        coalesce(paid_mw, 0) AS paid_mw,
        bool_or(bought.procured_mw IS NOT NULL OR coalesce(demand_mw, 0) > 0)
            OVER (PARTITION BY delivery_day, product, mtu) AS has_demand
    FROM ref('clearing_prices')
    JOIN ref('auction_settings') USING (delivery_day, auction)
    LEFT JOIN bought USING (delivery_day, area, product, mtu)
    LEFT JOIN ref('stg_block_demand') USING (delivery_day, product, start_utc, mtu)
),

-- The TSOs' rows for the block only fill in. FCR has one price, so the block's holds for an area
-- that has none. The block's volume stands where no area has one.
from_the_block AS (
    SELECT
        block.delivery_day,
        target AS area,
        block.product,
        block.start_utc,
        block.mtu,
        block.end_utc,
        block.price_eur_mw_h,
        CASE WHEN target = 'BALTIC' THEN block.procured_mw END AS procured_mw
    FROM ref('published_results') AS block
    CROSS JOIN (VALUES ('EE'), ('LV'), ('LT'), ('BALTIC')) AS targets(target)
    LEFT JOIN ref('published_results') AS own
        ON own.delivery_day = block.delivery_day AND own.product = block.product
        AND own.area != 'BALTIC' AND own.start_utc < block.end_utc AND own.end_utc > block.start_utc
    WHERE block.area = 'BALTIC'
    GROUP BY 1, 2, 3, 4, 5, 6, 7, block.procured_mw
    HAVING CASE
        WHEN target = 'BALTIC' THEN block.procured_mw IS NOT NULL AND count(own.procured_mw) = 0
        ELSE block.product = 'FCR' AND block.price_eur_mw_h IS NOT NULL
            AND count(own.price_eur_mw_h) FILTER (own.area = target) = 0
    END
),

theirs AS (
    SELECT
        delivery_day,
        area,
        product,
        start_utc,
        mtu,
        date_diff('minute', start_utc, end_utc) / 60 AS hours,
        max(price_eur_mw_h) AS price_eur_mw_h,
        max(procured_mw) AS procured_mw
    FROM (
        SELECT delivery_day, area, product, start_utc, mtu, end_utc, price_eur_mw_h, procured_mw
        FROM ref('published_results')
        WHERE area != 'BALTIC'
        UNION ALL
        SELECT * FROM from_the_block
    )
    GROUP BY delivery_day, area, product, start_utc, mtu, end_utc
)

SELECT
    delivery_day,
    source,
    area,
    product,
    start_utc,
    mtu,
    hours::DECIMAL(4, 2) AS hours,
    price_eur_mw_h::DECIMAL(12, 4) AS price_eur_mw_h,
    procured_mw::DECIMAL(12, 4) AS procured_mw,
    paid_mw::INTEGER AS paid_mw,
    has_demand
FROM (
    SELECT 'ours' AS source, * FROM ours
    UNION ALL
    SELECT 'tso', *, NULL, true FROM theirs
)
