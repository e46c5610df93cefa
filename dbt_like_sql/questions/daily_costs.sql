-- What each product cost on each day.
-- column volume_mw_h: The paid volume, times the hours for which it is held.
-- column amount_eur: The payments to BSPs. Exact.
-- column mean_price_eur_mw_h: The payments for each MW and hour.
SELECT
    delivery_day,
    auction,
    product,
    sum(volume_mw * mtu_hours)::DECIMAL(18, 2) AS volume_mw_h,
    sum(amount_eur)::DECIMAL(18, 6) AS amount_eur,
    (sum(amount_eur) / volume_mw_h)::DECIMAL(10, 2) AS mean_price_eur_mw_h
FROM ref('bsp_settlement')
JOIN ref('auction_settings') USING (delivery_day, auction)
GROUP BY delivery_day, auction, product
