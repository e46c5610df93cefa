-- What the day-ahead market lost on each Baltic direction: the allocated CZC times the realised spread, where that is positive.
-- column hours: The hours in which the CZC and both prices are known. Only they count.
-- column loss_eur: The loss on all allocated CZC.
-- column beyond_first_limit_eur: The loss on the CZC above the first limit. NULL if an NTC is missing.
WITH prices AS (
    SELECT
        delivery_day,
        zone,
        unnest(range(start_utc, start_utc + to_minutes(minutes), INTERVAL 15 MINUTE))
            AS quarter_utc,
        price_eur_mwh
    FROM ref('history_prices')
    WHERE zone IN ('EE', 'LV', 'LT')
),

spreads AS (
    SELECT
        delivery_day,
        sender.zone AS from_area,
        receiver.zone AS to_area,
        quarter_utc,
        receiver.price_eur_mwh - sender.price_eur_mwh AS spread,
        1 AS choice
    FROM prices AS sender
    JOIN prices AS receiver USING (delivery_day, quarter_utc)
    UNION ALL
    -- The prices of a day that has its own history are stored only by the forecast study.
    SELECT
        delivery_day,
        from_zone,
        to_zone,
        unnest(
            range(start_utc, start_utc + to_minutes((mtu_hours * 60)::INTEGER), INTERVAL 15 MINUTE)
        ),
        actual_value_eur_mwh,
        2
    FROM ref('study_forecast')
    WHERE study = 'forecast'
),

czc_values AS (
    SELECT
        delivery_day,
        from_area,
        to_area,
        quarter_utc AS start_utc,
        greatest(0, arg_min(spread, choice))::DECIMAL(20, 6) AS value_eur_mwh
    FROM spreads
    WHERE spread IS NOT NULL
    GROUP BY delivery_day, from_area, to_area, quarter_utc
)

SELECT
    delivery_day,
    source,
    from_area,
    to_area,
    (count(*) * 0.25)::DECIMAL(4, 2) AS hours,
    (sum(allocated_mw * value_eur_mwh) * 0.25)::DECIMAL(18, 6) AS loss_eur,
    CASE WHEN count(beyond_mw) = count(*) THEN sum(beyond_mw * value_eur_mwh) * 0.25 END
        ::DECIMAL(18, 6) AS beyond_first_limit_eur
FROM ref('stg_czc_quarters')
JOIN czc_values USING (delivery_day, from_area, to_area, start_utc)
WHERE allocated_mw IS NOT NULL
GROUP BY delivery_day, source, from_area, to_area
