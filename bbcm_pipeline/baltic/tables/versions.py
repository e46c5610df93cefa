"""The tables that tell of all versions: which there are, what each changed, and what is closed."""

from dataclasses import replace

from bbcm_pipeline.baltic.tables import columns as c
from bbcm_pipeline.baltic.tables.publication import PUBLICATIONS
from bbcm_pipeline.core.warehouse.columns import MONEY, REASON
from bbcm_pipeline.core.warehouse.table import RESULTS_LEDGER, Column, Table

UNKNOWN_REASON = "Not recorded."
_OF_A_VERSION = (
    *PUBLICATIONS.columns[:2],
    Column("version", "INTEGER", "The version's number for this day and auction, from 1."),
)
_VERSIONS = f"""
    SELECT delivery_day, auction, version, published_at_utc,
        coalesce(reason, CASE WHEN version > 1 THEN '{UNKNOWN_REASON}' END) AS reason
    FROM versions.publications LEFT JOIN versions.reasons USING (delivery_day, auction, version)
"""
REASONS = replace(
    c.table("reasons", "Why a version was published. A first one needs no reason.", REASON),
    schema="versions",
)
CLOSINGS = Table(
    "closings",
    "The version that each auction had when its day was closed, as invoiced.",
    (*_OF_A_VERSION, Column("closed_at_utc", "TIMESTAMP", "When the day was closed.")),
    schema="versions",
)
RESULT_VERSIONS = Table(
    "result_versions",
    "Every version of each auction's result. The schema `versions` has their tables.",
    (
        *_OF_A_VERSION,
        Column("published_at_utc", "TIMESTAMP", "When it was published."),
        REASON,
        Column("is_current", "BOOLEAN", "Whether the published tables show it."),
        Column("is_closed", "BOOLEAN", "Whether its day is closed, as invoiced."),
    ),
    f"""
    SELECT delivery_day, auction, version, published_at_utc, reason,
        version = max(version) OVER (PARTITION BY delivery_day, auction) AS is_current,
        closed IS NOT NULL AS is_closed
    FROM ({_VERSIONS})
    LEFT JOIN (SELECT DISTINCT delivery_day, true AS closed FROM versions.closings)
        USING (delivery_day)
    """,
)
CORRECTIONS = Table(
    "corrections",
    "By how much each version after the first changed each party's amount.",
    (
        *_OF_A_VERSION,
        Column("party_type", "VARCHAR", "bsp, which is paid the amount, or tso, which bears it."),
        Column("party", "VARCHAR", "The BSP, or the TSO's area."),
        Column("amount_eur", MONEY, "The party's amount in this version, less that in the last."),
        REASON,
    ),
    # Each amount counts for its own version, and against the next.
    f"""
    WITH amounts AS (
        SELECT delivery_day, auction, version, 'bsp' AS party_type, bsp AS party,
            sum(amount_eur) AS eur
        FROM versions.bsp_settlement GROUP BY ALL
        UNION ALL
        SELECT delivery_day, auction, version, 'tso', area, sum(net_cost_eur)
        FROM versions.tso_settlement GROUP BY ALL
    )
    SELECT delivery_day, auction, version, party_type, party,
        CAST(sum(eur) AS {MONEY}) AS amount_eur, reason
    FROM (
        SELECT delivery_day, auction, version + later AS version, party_type, party,
            CASE WHEN later = 0 THEN eur ELSE -eur END AS eur
        FROM amounts, (VALUES (0), (1)) AS steps(later)
    )
    JOIN ({_VERSIONS}) USING (delivery_day, auction, version)
    WHERE version > 1
    GROUP BY delivery_day, auction, version, party_type, party, reason
    HAVING sum(eur) != 0
    """,
)
INVOICED_AMOUNTS = Table(
    "invoiced_amounts",
    "Each party's amount in each area, in the versions that stood when the day was closed.",
    (
        c.DELIVERY_DAY,
        *CORRECTIONS.columns[3:5],
        c.AREA,
        Column("amount_eur", MONEY, "What the BSP was paid, or the TSO bore. Exact."),
    ),
    f"""
    SELECT delivery_day, party_type, party, area, CAST(sum(eur) AS {MONEY}) AS amount_eur
    FROM (
        SELECT delivery_day, auction, version, 'bsp' AS party_type, bsp AS party, area,
            amount_eur AS eur
        FROM versions.bsp_settlement
        UNION ALL
        SELECT delivery_day, auction, version, 'tso', area, area, net_cost_eur
        FROM versions.tso_settlement
    )
    JOIN versions.closings USING (delivery_day, auction, version)
    GROUP BY delivery_day, party_type, party, area
    """,
)
VIEWS = (RESULT_VERSIONS, CORRECTIONS, INVOICED_AMOUNTS)
TABLES = (REASONS, CLOSINGS, *VIEWS)


def _statement(name: str, party: str, amount: str) -> Table:
    columns = c.DELIVERY_DAY, Column(party, "VARCHAR", ""), Column(amount, "DECIMAL(18, 2)", "")
    return Table(name, "", columns, stored_with=RESULTS_LEDGER)


# The columns that a publication fills. Their SQL models describe them, and may add others.
BSP_STATEMENTS = _statement("bsp_statements", "bsp", "amount_eur")
TSO_STATEMENTS = _statement("tso_statements", "area", "net_cost_eur")
