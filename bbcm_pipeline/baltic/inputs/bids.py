"""From staged rows to valid bids: revisions, then each row, then each bid, then its unit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from bbcm_pipeline.baltic.inputs import bid_facts, bid_rules
from bbcm_pipeline.baltic.inputs.bid_identity import number_bids
from bbcm_pipeline.baltic.inputs.periods import expand
from bbcm_pipeline.baltic.market.bids import InvalidBid
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.baltic.tables.inputs import BID_SUBMISSIONS, VALID_BIDS
from bbcm_pipeline.core.quality.rules import HAS_ROWS, Finding, Outcome, Rule, faults_of
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.core.warehouse.rows import Rows, queried, rows_of


@dataclass(frozen=True)
class OrderBook:
    # As `valid_bids` and `bid_submissions` have them.
    valid: Rows
    submissions: Rows
    invalid: list[InvalidBid]
    outcomes: list[Outcome]
    warnings: list[str]


def check_bids(
    con: Connection, day: DeliveryDay, auction: Auction, settings: Settings
) -> OrderBook:
    """Reads `bid_rows`, and `unit_rows`, which is empty where there is no register."""
    any_rows = validate(con, "bids", "SELECT row_number FROM bid_rows", [HAS_ROWS])
    warnings = number_bids(con, day, auction)
    if not con.sql("FROM numbered LIMIT 1").fetchall():
        rows = rows_of(VALID_BIDS, [], {}), rows_of(BID_SUBMISSIONS, [], {})
        return OrderBook(*rows, [], any_rows, [])
    _list_submissions(con, settings.market.gate_opens_hours_before)
    timing = [bid_rules.LATE]
    if settings.market.gate_opens_hours_before:
        timing.append(bid_rules.EARLY)
    at_gate = validate(con, "bids", "FROM submissions", timing)
    untimely = faults_of(at_gate)
    _keep_standing_revisions(con, untimely)

    values = ("quantity_mw", "min_quantity_mw", "price_eur_mw_h")
    expand(con, "standing", day, key=["bid"], values=values, into="bid")
    row_rules = list(bid_rules.row_rules(settings))
    partners = bid_facts.PARTNERS, [bid_rules.VALID_PARTNER]
    # Each stage judges what those before it have left.
    stages: list[tuple[str, Sequence[Rule]]] = [
        (bid_facts.ROWS, row_rules),
        (bid_facts.of_bids(settings.market.max_exclusive_groups), bid_rules.BID_RULES),
        partners,
    ]
    if con.sql("FROM unit_rows LIMIT 1").fetchall():
        row_rules.append(bid_rules.PREQUALIFICATION)
        stages += [(bid_facts.UNIT_TOTALS, [bid_rules.WITHIN_UNIT]), partners]
    checked: list[Outcome] = []
    for facts, rules in stages:
        checked += validate(con, "bids", facts, rules)
        _list_set_aside(con, checked)
    own = [outcome.where("auction", auction) for outcome in (*at_gate, *checked)]
    rows = _valid_bids(con, day, auction), _submissions(con, day, auction)
    invalid = _invalid_bids(untimely + faults_of(checked), auction)
    return OrderBook(*rows, invalid, any_rows + own, warnings)


def _list_submissions(con: Connection, open_hours: float | None) -> None:
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE submissions AS
        SELECT DISTINCT ON (bid, revision, submitted_at)
            file, row_number, bid, bsp, bid_id, auction, revision, version, submitted_at, gate,
            gate - to_seconds({round(3600 * (open_hours or 0))}) AS opening,
            epoch(submitted_at - gate) AS seconds_after_gate,
            epoch(submitted_at - opening) AS seconds_after_opening
        FROM numbered
        ORDER BY file, row_number
    """)


def _keep_standing_revisions(con: Connection, untimely: list[Finding]) -> None:
    for rule in (bid_rules.LATE.name, bid_rules.EARLY.name):
        pairs = [(f.facts["bid"], f.facts["version"]) for f in untimely if f.rule == rule]
        _register_pairs(con, rule, pairs, "version", pa.int64())
    con.execute("""
        CREATE OR REPLACE TEMP TABLE standing AS
        WITH newest AS (
            FROM numbered ANTI JOIN (FROM late UNION ALL FROM early) USING (bid, version)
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
    rows = (own.as_row for own in first.values() if own.facts["auction"] == auction)
    return [InvalidBid(r.bsp, r.bid_id, r.file, r.row_number, r.rule, r.message) for r in rows]


def _submissions(con: Connection, day: DeliveryDay, auction: Auction) -> Rows:
    query = f"""
        SELECT bsp, bid_id, file, document_id, revision, min(submitted_at) AS submitted_at_utc,
            CASE
                WHEN (bid, version) IN (SELECT (bid, version) FROM late) THEN 'late'
                WHEN (bid, version) IN (SELECT (bid, version) FROM early) THEN 'early'
                WHEN (bid, version) NOT IN (SELECT (bid, version) FROM standing)
                    THEN if(bool_and(withdrawn), 'withdrawn', 'replaced')
                ELSE if(bid IN (SELECT bid FROM set_aside), 'set_aside', 'valid')
            END AS outcome, auction, DATE '{day.date}' AS delivery_day
        FROM numbered WHERE auction = '{auction}'
        GROUP BY bid, version, bsp, bid_id, file, document_id, revision, auction
        ORDER BY ALL
    """
    return queried(con, BID_SUBMISSIONS, query)


def _valid_bids(con: Connection, day: DeliveryDay, auction: Auction) -> Rows:
    """Each with its unit's entry in the register, so that the auditor needs no raw file."""
    query = f"""
        SELECT bids.* REPLACE (offers.min_quantity_mw AS min_quantity_mw), mtu,
            DATE '{day.date}' AS delivery_day, submitted_at AS submitted_at_utc,
            TIMESTAMP '{day.start_utc}' + to_minutes((mtu - 1) * {day.mtu_minutes}) AS start_utc,
            offers.quantity_mw AS offered_mw,
            round(offers.price_eur_mw_h * 100)::BIGINT * 0.01 AS bid_price_eur_mw_h,
            max_mw AS unit_max_mw, indivisible_allowed AS unit_may_be_indivisible
        FROM first_rows bids ANTI JOIN set_aside USING (bid) JOIN bid_mtus offers USING (bid)
        LEFT JOIN ({bid_facts.REGISTER}) USING (bsp, unit, area, product)
        WHERE auction = '{auction}' AND offers.quantity_mw > 0.5
        ORDER BY bid, mtu
    """
    return queried(con, VALID_BIDS, query)
