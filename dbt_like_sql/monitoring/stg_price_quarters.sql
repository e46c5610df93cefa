-- `market_prices` cut into quarter-hours, so that periods of any length line up, and a mean weighs by time.
-- column start_utc: The start of the quarter-hour, in UTC.
-- column mtu: The number of the MTU in which its period begins.
-- column cost_eur: The price on the paid volume. For the TSOs' figures, on all the procured volume.
SELECT
    delivery_day,
    source,
    area,
    product,
    quarter_utc AS start_utc,
    max(mtu) AS mtu,
    bool_or(has_demand) AS has_demand,
    max(price_eur_mw_h) AS price_eur_mw_h,
    max(procured_mw) AS procured_mw,
    (max(coalesce(paid_mw, procured_mw))::DECIMAL(20, 4) * max(price_eur_mw_h) * 0.25)
        ::DECIMAL(18, 6) AS cost_eur
FROM (
    SELECT
        *,
        unnest(range(start_utc, start_utc + to_minutes((hours * 60)::INTEGER), INTERVAL 15 MINUTE))
            AS quarter_utc
    FROM ref('market_prices')
)
GROUP BY delivery_day, source, area, product, quarter_utc
