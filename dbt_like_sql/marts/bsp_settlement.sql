-- What each BSP earns, per area, product and MTU. DRR and backup bids earn nothing.
-- materialized: table
-- column volume_mw: The accepted volume of the BSP's primary bids.
-- column amount_eur: Volume times price times the MTU's hours. Exact.
SELECT
    delivery_day,
    auction,
    bsp,
    area,
    product,
    start_utc,
    mtu,
    sum(accepted_mw)::INTEGER AS volume_mw,
    price_eur_mw_h,
    (volume_mw * price_eur_mw_h * mtu_hours)::DECIMAL(18, 6) AS amount_eur
FROM ref('bid_results')
JOIN ref('clearing_prices') USING (delivery_day, auction, area, product, start_utc, mtu)
JOIN ref('auction_settings') USING (delivery_day, auction)
WHERE resource = 'primary' AND accepted_mw > 0
GROUP BY delivery_day, auction, bsp, area, product, start_utc, mtu, price_eur_mw_h, mtu_hours
ORDER BY bsp, area, product, mtu
