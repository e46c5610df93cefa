"""The facts that `bid_rules.py` is about, as queries on the tables that `bids.py` builds."""

from bbcm_pipeline.baltic.inputs.periods import fractions

_PER_BID = (
    *("area", "product", "divisible", "block", "link_id", "exclusive_group", "resting_mtus"),
    *("max_duration_mtus", "resource", "unit", "submitted_at", "withdrawn"),
)
REGISTER = "SELECT DISTINCT bsp, unit, area, product, max_mw, indivisible_allowed FROM register"


def _by_time_and_id(time: str, id: str) -> str:
    """What has no timestamp comes last. Ids that are numbers count as numbers: 9 before 10."""
    return f"{time} NULLS LAST, TRY_CAST({id} AS DOUBLE) NULLS LAST, {id}"


_DIFFERS = " ".join(f"WHEN r.{c} IS DISTINCT FROM first.{c} THEN '{c}'" for c in _PER_BID)
ROWS = f"""
    WITH compared AS (
        SELECT r.*,
            CASE WHEN r.unreadable IS NOT NULL THEN NULL {_DIFFERS} END AS differs_in,
            first.file || ', row ' || first.row_number AS first_place
        FROM bid_facts r JOIN first_rows first USING (bid)
    )
    SELECT *,
        {fractions("quantity_mw", "min_quantity_mw", "resting_mtus", "max_duration_mtus")},
        abs(price_eur_mw_h * 100 - round(price_eur_mw_h * 100)) AS cents_fraction,
        if(quantity_mw > 0, quantity_mw, NULL) AS offered_mw,
        CASE
            WHEN resource NOT IN ('drr', 'backup') THEN NULL
            WHEN price_eur_mw_h != 0 THEN 'price_eur_mw_h'
            WHEN min_quantity_mw != 0 THEN 'min_quantity_mw'
            WHEN NOT divisible THEN 'divisible'
            WHEN block THEN 'block'
            WHEN link_id IS NOT NULL THEN 'link_id'
            WHEN exclusive_group IS NOT NULL THEN 'exclusive_group'
            WHEN resting_mtus IS NOT NULL THEN 'resting_mtus'
            WHEN max_duration_mtus IS NOT NULL THEN 'max_duration_mtus'
        END AS not_simple_in,
        if(max_mw IS NULL, coalesce('unit ''' || unit || '''', 'an empty unit'), NULL)
            AS unregistered,
        (NOT divisible AND NOT indivisible_allowed)::INT AS indivisible_without_permission,
        if(quantity_mw > 0 AND NOT indivisible_allowed, min_quantity_mw, NULL)
            AS minimum_without_permission
    FROM compared LEFT JOIN ({REGISTER}) USING (bsp, unit, area, product)
    ORDER BY position
"""

_BIDS = f"""
    WITH shapes AS (
        SELECT bid,
            max(mtu) - min(mtu) + 1 - count(*) AS gaps,
            count(DISTINCT (quantity_mw, min_quantity_mw, price_eur_mw_h)) AS variants,
            string_agg(mtu || ':' || round(quantity_mw), ' ' ORDER BY mtu) AS profile
        FROM bid_mtus
        WHERE quantity_mw > 0
        GROUP BY bid
    ),
    -- A bid with rows that could not be placed has no shape to judge.
    unplaced AS (SELECT bid FROM set_aside WHERE rule IN ('unreadable_value', 'period')),
    bids AS (
        SELECT *, bid NOT IN (FROM unplaced) AS is_placed
        FROM first_rows LEFT JOIN shapes USING (bid)
    ),
    links AS (
        SELECT bsp, link_id, count(*) AS link_size,
            if(count(*) = 2 AND bool_and(is_placed),
                string_agg(product, ' and ' ORDER BY product), NULL) AS link_products,
            count(DISTINCT coalesce(profile, '')) FILTER (is_placed) AS link_profiles
        FROM bids GROUP BY ALL
    ),
    groups AS (
        SELECT bsp, exclusive_group,
            count(DISTINCT product[1:4]) FILTER (product[1:4] IN ('aFRR', 'mFRR'))
                AS group_reserve_types,
            count(*) FILTER (product = 'FCR') AS group_fcr_bids,
            row_number() OVER (
                PARTITION BY bsp ORDER BY {_by_time_and_id("min(submitted_at)", "exclusive_group")}
            ) AS group_number
        FROM bids WHERE exclusive_group IS NOT NULL GROUP BY bsp, exclusive_group
    )
    SELECT * EXCLUDE (profile),
        if(block AND is_placed, gaps, NULL) AS block_gaps,
        if(block AND is_placed, variants, NULL) AS block_variants,
        CASE
            WHEN block AND resting_mtus IS NOT NULL THEN 'resting_mtus'
            WHEN block AND max_duration_mtus IS NOT NULL THEN 'max_duration_mtus'
        END AS block_duration
    FROM bids LEFT JOIN links USING (bsp, link_id) LEFT JOIN groups USING (bsp, exclusive_group)
"""

PARTNERS = """
    WITH broken AS (
        SELECT bsp, link_id, min(bid_id) AS partner
        FROM standing SEMI JOIN set_aside USING (bid)
        GROUP BY ALL
    )
    FROM first_rows ANTI JOIN set_aside USING (bid) LEFT JOIN broken USING (bsp, link_id)
    WHERE link_id IS NOT NULL
    ORDER BY file, row_number
"""

UNIT_TOTALS = f"""
    WITH bids AS (
        SELECT bid, bsp, bid_id, auction, unit, area, product, max_mw,
            row_number() OVER (ORDER BY {_by_time_and_id("submitted_at", "bid_id")}, bid) AS turn,
            -- A linked pair is one member, so either bid's group holds for both.
            coalesce(
                'group ' || exclusive_group,
                'group ' || min(exclusive_group) OVER (PARTITION BY bsp, link_id,
                    if(link_id IS NULL, bid, NULL)),
                'bid ' || bid
            ) AS choice
        FROM first_rows ANTI JOIN set_aside USING (bid)
        JOIN ({REGISTER}) USING (bsp, unit, area, product)
    ),
    -- Of an exclusive group, only the largest member so far counts.
    offers AS (
        SELECT bids.*, file, row_number, mtu, quantity_mw,
            coalesce(max(quantity_mw) OVER (
                PARTITION BY bsp, unit, area, product, mtu, choice ORDER BY turn
                ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
            ), 0) AS group_mw
        FROM bids JOIN bid_mtus USING (bid)
        WHERE quantity_mw > 0
    )
    FROM (
        SELECT *,
            round(sum(greatest(quantity_mw - group_mw, 0)) OVER (
                PARTITION BY bsp, unit, area, product, mtu ORDER BY turn
            ) - greatest(group_mw - quantity_mw, 0)) AS total_mw
        FROM offers
    )
    QUALIFY row_number() OVER (PARTITION BY bid ORDER BY total_mw DESC, mtu) = 1
    ORDER BY file, row_number
"""


def of_bids(most_groups: int | None) -> str:
    most = "NULL" if most_groups is None else most_groups
    return f"SELECT *, {most}::BIGINT AS most_groups FROM ({_BIDS}) ORDER BY file, row_number"
