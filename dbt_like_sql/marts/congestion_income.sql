-- The income of a congested direction whose importing area has the higher price.
-- materialized: table
-- column spread_eur_mw_h: The importing area's price less the exporting area's.
-- column amount_eur: Shared volume times spread times the MTU's hours. Exact.
SELECT
    flows.delivery_day,
    flows.auction,
    from_area,
    to_area,
    flows.product,
    flows.start_utc,
    flows.mtu,
    flow_mw,
    importer.price_eur_mw_h - exporter.price_eur_mw_h AS spread_eur_mw_h,
    (flow_mw * spread_eur_mw_h * mtu_hours)::DECIMAL(18, 6) AS amount_eur
FROM ref('reserve_flows') flows
JOIN ref('auction_settings') USING (delivery_day, auction)
JOIN ref('clearing_prices') exporter
    ON (exporter.area, exporter.product, exporter.start_utc)
    = (from_area, flows.product, flows.start_utc)
JOIN ref('clearing_prices') importer
    ON (importer.area, importer.product, importer.start_utc)
    = (to_area, flows.product, flows.start_utc)
WHERE congested AND flow_mw > 0 AND spread_eur_mw_h > 0
ORDER BY from_area, to_area, flows.product, flows.mtu
