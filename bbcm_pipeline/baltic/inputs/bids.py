"""From staged rows to valid bids: revisions, then each row, then each bid, then its partner."""

from dataclasses import dataclass
from datetime import UTC
from decimal import Decimal
from functools import cache
from typing import Any

import pyarrow as pa

from bbcm_pipeline.baltic.inputs import bid_rules
from bbcm_pipeline.baltic.inputs.periods import AUCTION_OF_PRODUCT, expand, fractions
from bbcm_pipeline.baltic.market.bids import Bid, InvalidBid, Offer, Submission
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.products import Auction, Product, Resource
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.core.quality.rules import HAS_ROWS, Finding, Outcome, faults_of
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.sql import Connection

_PER_BID = (
    *("area", "product", "divisible", "block", "link_id", "exclusive_group", "resting_mtus"),
    *("max_duration_mtus", "resource", "unit", "submitted_at", "withdrawn"),
)


@dataclass(frozen=True)
class OrderBook:
    bids: tuple[Bid, ...]
    invalid: list[InvalidBid]
    outcomes: list[Outcome]
    submissions: list[Submission]


def check_bids(
    con: Connection, day: DeliveryDay, auction: Auction, settings: Settings
) -> OrderBook:
    """Reads `bid_rows`, and `unit_rows`, which is empty where there is no register."""
    any_rows = validate(con, "bids", "SELECT row_number FROM bid_rows", [HAS_ROWS])
    _number_bids(con, day, auction)
    if not con.sql("FROM numbered LIMIT 1").fetchall():
        return OrderBook((), [], any_rows, [])
    at_gate = validate(con, "bids", "FROM submissions", [bid_rules.LATE])
    late = faults_of(at_gate)
    _keep_standing_revisions(con, late)

    values = ("quantity_mw", "min_quantity_mw", "price_eur_mw_h")
    expand(con, "standing", day, key=["bid"], values=values, into="bid")
    rules = bid_rules.row_rules(settings)
    if con.sql("FROM unit_rows LIMIT 1").fetchall():
        rules += (bid_rules.PREQUALIFICATION,)
    checked = validate(con, "bids", _ROW_FACTS, rules)
    _list_set_aside(con, checked)
    checked += validate(con, "bids", _BID_FACTS, bid_rules.BID_RULES)
    _list_set_aside(con, checked)
    checked += validate(con, "bids", _PARTNER_FACTS, [bid_rules.VALID_PARTNER])
    _list_set_aside(con, checked)
    own = [outcome.where("auction", auction) for outcome in (*at_gate, *checked)]
    bids = tuple(bid for bid in _valid_bids(con) if bid.product in auction.products)
    invalid = _invalid_bids(late + faults_of(checked), auction)
    return OrderBook(bids, invalid, any_rows + own, _submissions(con, auction))


def _number_bids(con: Connection, day: DeliveryDay, auction: Auction) -> None:
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE numbered AS
        WITH identified AS (
            -- A row without its BSP or id belongs to no other row.
            SELECT *, dense_rank() OVER (ORDER BY
                bsp, bid_id, if(bsp IS NULL OR bid_id IS NULL, (file, row_number), NULL)
            ) AS bid
            FROM bid_rows
        ),
        -- Each document counts its own revisions, so between documents the later one is newer.
        resent AS (
            SELECT bid FROM identified GROUP BY bid
            HAVING count(DISTINCT document_id) > 1 AND count(document_id) = count(*)
        )
        SELECT *,
            if(revision IS NOT NULL, dense_rank() OVER (
                PARTITION BY bid ORDER BY if(bid IN (FROM resent), submitted_at, NULL), revision
            ), NULL) AS version,
            coalesce({AUCTION_OF_PRODUCT}, min({AUCTION_OF_PRODUCT}) OVER (PARTITION BY bid), 'FRR')
                AS auction
        FROM identified;

        -- The other auction's rows matter only where a bid, a link or a group spans both.
        DELETE FROM numbered WHERE auction != '{auction}' AND NOT coalesce(bsp IN (
            SELECT bsp FROM numbered
            GROUP BY GROUPING SETS ((bsp, bid_id), (bsp, link_id), (bsp, exclusive_group))
            HAVING count(DISTINCT auction) > 1
                AND coalesce(bid_id, link_id, exclusive_group) IS NOT NULL
        ), false);

        CREATE OR REPLACE TEMP TABLE submissions AS
        SELECT DISTINCT ON (bid, revision, auction, submitted_at)
            file, row_number, bid, bsp, bid_id, auction, revision, version, submitted_at,
            if(auction = 'FCR', TIMESTAMP '{day.gate_utc(Auction.FCR)}',
                TIMESTAMP '{day.gate_utc(Auction.FRR)}') AS gate,
            epoch(submitted_at - gate) AS seconds_after_gate
        FROM numbered
        ORDER BY file, row_number
    """)


def _keep_standing_revisions(con: Connection, late: list[Finding]) -> None:
    pairs = [(f.facts["bid"], f.facts["version"]) for f in late]
    _register_pairs(con, "late", pairs, "version", pa.int64())
    con.execute("""
        CREATE OR REPLACE TEMP TABLE standing AS
        WITH newest AS (
            FROM numbered ANTI JOIN late USING (bid, version)
            -- A row whose revision cannot be read may be the newest, so it stays to be judged.
            QUALIFY version IS NULL OR version = max(version) OVER (PARTITION BY bid)
        )
        FROM newest
        QUALIFY NOT bool_and(
            coalesce(withdrawn, false) AND revision IS NOT NULL
            AND bsp IS NOT NULL AND bid_id IS NOT NULL
            AND unreadable_column IS DISTINCT FROM 'submitted_at'
        ) OVER (PARTITION BY bid);

        CREATE OR REPLACE TEMP TABLE first_rows AS
        FROM standing
        QUALIFY row_number() OVER (
            PARTITION BY bid ORDER BY unreadable IS NOT NULL, file, row_number
        ) = 1
    """)


_DIFFERS = " ".join(f"WHEN r.{c} IS DISTINCT FROM first.{c} THEN '{c}'" for c in _PER_BID)
_ROW_FACTS = f"""
    WITH compared AS (
        SELECT r.*,
            CASE WHEN r.unreadable IS NOT NULL THEN NULL {_DIFFERS} END AS differs_in,
            first.file || ', row ' || first.row_number AS first_place
        FROM bid_facts r JOIN first_rows first USING (bid)
    ),
    register AS (
        SELECT DISTINCT bsp, unit, area, product, max_mw, indivisible_allowed FROM unit_rows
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
        (NOT divisible AND NOT indivisible_allowed)::INT AS indivisible_without_permission
    FROM compared LEFT JOIN register USING (bsp, unit, area, product)
    ORDER BY position
"""

_BID_FACTS = """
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
            count(*) FILTER (product = 'FCR') AS group_fcr_bids
        FROM bids GROUP BY ALL
    )
    SELECT * EXCLUDE (profile),
        if(block AND is_placed, gaps, NULL) AS block_gaps,
        if(block AND is_placed, variants, NULL) AS block_variants,
        CASE
            WHEN block AND resting_mtus IS NOT NULL THEN 'resting_mtus'
            WHEN block AND max_duration_mtus IS NOT NULL THEN 'max_duration_mtus'
        END AS block_duration
    FROM bids LEFT JOIN links USING (bsp, link_id) LEFT JOIN groups USING (bsp, exclusive_group)
    ORDER BY file, row_number
"""

_PARTNER_FACTS = """
    WITH broken AS (
        SELECT bsp, link_id, min(bid_id) AS partner
        FROM standing SEMI JOIN set_aside USING (bid)
        GROUP BY ALL
    )
    FROM first_rows ANTI JOIN set_aside USING (bid) LEFT JOIN broken USING (bsp, link_id)
    WHERE link_id IS NOT NULL
    ORDER BY file, row_number
"""


def _list_set_aside(con: Connection, outcomes: list[Outcome]) -> None:
    pairs = sorted({(f.facts["bid"], f.rule) for f in faults_of(outcomes)})
    _register_pairs(con, "set_aside", pairs, "rule", pa.string())


def _register_pairs(con: Connection, table: str, pairs: list[Any], name: str, type: Any) -> None:
    bids, others = ([pair[k] for pair in pairs] for k in (0, 1))
    con.register(table, pa.table({"bid": pa.array(bids, pa.int64()), name: pa.array(others, type)}))


def _invalid_bids(findings: list[Finding], auction: Auction) -> list[InvalidBid]:
    first: dict[tuple[int, str], Finding] = {}
    for finding in sorted(findings, key=lambda f: (f.file, f.row_number)):
        first.setdefault((finding.facts["bid"], finding.rule), finding)
    return [
        InvalidBid(
            f.facts["bsp"],
            f.facts["bid_id"],
            f.file,
            f.facts["row_number"],
            f.rule,
            f"Column {f.column}: {f.message}",
        )
        for f in first.values()
        if f.facts["auction"] == auction
    ]


def _submissions(con: Connection, auction: Auction) -> list[Submission]:
    rows = con.sql(f"""
        SELECT bsp, bid_id, file, document_id, revision, min(submitted_at),
            CASE
                WHEN (bid, version) IN (SELECT (bid, version) FROM late) THEN 'late'
                WHEN (bid, version) NOT IN (SELECT (bid, version) FROM standing)
                    THEN if(bool_and(withdrawn), 'withdrawn', 'replaced')
                ELSE if(bid IN (SELECT bid FROM set_aside), 'set_aside', 'valid')
            END
        FROM numbered WHERE auction = '{auction}'
        GROUP BY bid, version, bsp, bid_id, file, document_id, revision
        ORDER BY ALL
    """).fetchall()
    return [Submission(*row) for row in rows]


def _valid_bids(con: Connection) -> tuple[Bid, ...]:
    euros = cache(lambda cents: Decimal(cents).scaleb(-2))
    offers: dict[int, list[Offer]] = {}
    for bid, mtu, quantity, cents, minimum in con.sql("""
        SELECT bid, mtu, round(quantity_mw)::INT, round(price_eur_mw_h * 100)::BIGINT,
            round(min_quantity_mw)::INT
        FROM bid_mtus ANTI JOIN set_aside USING (bid)
        WHERE quantity_mw > 0.5
        ORDER BY bid, mtu
    """).fetchall():
        offers.setdefault(bid, []).append(Offer(mtu, quantity, euros(cents), minimum))
    heads = con.sql("FROM first_rows ORDER BY bid")
    rows = (dict(zip(heads.columns, row, strict=True)) for row in heads.fetchall())
    return tuple(
        Bid(
            row["bsp"],
            row["bid_id"],
            row["area"],
            Product(row["product"]),
            tuple(offers[row["bid"]]),
            divisible=row["divisible"],
            block=row["block"],
            link_id=row["link_id"],
            exclusive_group=row["exclusive_group"],
            resting_mtus=row["resting_mtus"] and int(row["resting_mtus"]),
            max_duration_mtus=row["max_duration_mtus"] and int(row["max_duration_mtus"]),
            resource=Resource(row["resource"]),
            unit=row["unit"],
            submitted_at=row["submitted_at"] and row["submitted_at"].replace(tzinfo=UTC),
        )
        for row in rows
        if row["bid"] in offers
    )
