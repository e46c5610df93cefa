"""Our prices, volumes and CZC beside the TSOs'."""

from bbcm_pipeline.baltic.market.network import BLOCK

# What it reads of our results: each table's name here, and its query on the warehouse.
OURS = {
    "our_prices": "FROM clearing_prices",
    "our_volumes": """
        SELECT delivery_day, mtu, start_utc, auction, area, product,
            coalesce(sum(accepted_mw), 0)::INT AS ours
        FROM clearing_prices
        LEFT JOIN bid_results USING (delivery_day, mtu, start_utc, auction, area, product)
        GROUP BY ALL
    """,
    "our_czc": "FROM czc_allocations",
    "our_flows": "FROM reserve_flows",
    "our_versions": "SELECT delivery_day, auction, version FROM result_versions WHERE is_current",
    "our_days": "SELECT DISTINCT delivery_day, mtu_minutes FROM auction_settings",
}
# The CZC that a published row speaks of: that of its products, and the larger of up and down.
# Down reserve takes it against the sharing.
_CZC_BY_PRODUCT = """
    SELECT delivery_day, mtu, start_utc, auction, from_area, to_area, label AS product,
        greatest(sum(flow_mw * (NOT is_down)::INT), sum(flow_mw * is_down::INT)) AS ours
    FROM (
        SELECT * REPLACE (
                if(is_down, to_area, from_area) AS from_area,
                if(is_down, from_area, to_area) AS to_area,
                if(product = 'FCR', 0, flow_mw) AS flow_mw
            ),
            unnest(list_distinct([product, product[1:4], product[2:], product[2:4]])) AS label
        FROM (SELECT *, product LIKE '%down' AS is_down FROM our_flows)
    )
    SEMI JOIN (SELECT delivery_day, product AS label FROM czc) USING (delivery_day, label)
    GROUP BY ALL
"""
_KEY = "delivery_day, mtu, start_utc, figure, area, from_area, to_area, product"
COMPARED = f"""
    WITH sides AS (
        SELECT * RENAME (price_eur_mw_h AS ours), 'price' AS figure FROM our_prices
        UNION ALL BY NAME SELECT *, 'volume' AS figure FROM our_volumes
        UNION ALL BY NAME
        SELECT * REPLACE ('{BLOCK}' AS area, sum(ours) AS ours), 'volume' AS figure FROM our_volumes
        SEMI JOIN (FROM results WHERE area = '{BLOCK}' AND procured_mw IS NOT NULL)
            USING (delivery_day, product)
        GROUP BY ALL
        UNION ALL BY NAME SELECT *, 'czc' AS figure FROM ({_CZC_BY_PRODUCT})
        UNION ALL BY NAME
        SELECT * RENAME (allocated_mw AS ours), 'czc' AS figure FROM our_czc
        WHERE delivery_day NOT IN (
            SELECT delivery_day FROM czc GROUP BY ALL HAVING count(product) = count(*)
        )
        UNION ALL BY NAME
        SELECT * RENAME (price_eur_mw_h AS published), 'price' AS figure FROM prices
        UNION ALL BY NAME
        SELECT * RENAME (procured_mw AS published), 'volume' AS figure FROM results
        UNION ALL BY NAME SELECT * RENAME (allocated_mw AS published), 'czc' AS figure FROM czc
    ),
    pairs AS (
        SELECT {_KEY}, max(ours) AS own, max(published) AS theirs, max(auction) AS auction
        FROM sides GROUP BY ALL HAVING coalesce(own, theirs) IS NOT NULL
    )
    SELECT {_KEY}, own AS ours, theirs AS published, own - theirs AS difference,
        abs(difference) <= if(figure = 'price', 0.005, 0.5) AS agrees, version
    FROM pairs LEFT JOIN our_versions USING (delivery_day, auction)
    ORDER BY ALL
"""
