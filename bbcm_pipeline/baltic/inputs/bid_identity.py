"""Which rows are one bid: by their auction, their names, their id and their sender."""

from bbcm_pipeline.baltic.inputs.periods import AUCTION_OF_PRODUCT
from bbcm_pipeline.baltic.inputs.units import spell_register
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.core.errors import InputError, place, some_of
from bbcm_pipeline.core.readers.spellings import id_key, plain_id, respell
from bbcm_pipeline.core.sql import Connection


def number_bids(con: Connection, day: DeliveryDay, auction: Auction) -> list[str]:
    """Create `numbered`: `bid_rows`, each with its `bid` and `version`. Returns warnings."""
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE named AS
        SELECT *, {AUCTION_OF_PRODUCT} AS auction,
            -- FCR's rows go first, so that nothing which is sent for FRR renames a firm FCR bid.
            row_number() OVER (
                ORDER BY auction, submitted_at NULLS FIRST, revision, file, row_number
            ) AS arrival,
            -- A document for no known reserve may be another market's, with ids of its own.
            auction IS NULL AND coalesce(document_id, sender) IS NOT NULL AS is_foreign,
            NULL::TIMESTAMP AS gate, NULL::VARCHAR AS sent_for
        FROM bid_rows
    """)
    _spell_names(con)
    _find_auctions(con, day)
    warnings = _match_changes(con, auction)
    _mark_clashes(con)
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE numbered AS
        WITH identified AS (
            SELECT *, dense_rank() OVER (ORDER BY
                bsp, bid_id, auction, is_foreign, sent_for,
                -- A row without its BSP or id belongs to no other row.
                if(bsp IS NULL OR bid_id IS NULL, (file, row_number), NULL)
            ) AS bid
            FROM named
            -- The other auction's rows matter only where a link or a group spans both.
            WHERE auction = '{auction}' OR bsp IN (
                SELECT bsp FROM named
                GROUP BY GROUPING SETS ((bsp, link_id), (bsp, exclusive_group))
                HAVING count(DISTINCT auction) > 1
                    AND coalesce(link_id, exclusive_group) IS NOT NULL
            )
        ),
        -- Each document counts its own revisions, so between documents the later one is newer.
        resent AS (
            SELECT bid FROM identified GROUP BY bid
            HAVING count(DISTINCT coalesce(document_id, '')) > 1
                AND bool_and(document_id IS NOT NULL OR submitted_at IS NOT NULL)
        )
        SELECT *,
            if(revision IS NOT NULL, dense_rank() OVER (
                PARTITION BY bid ORDER BY if(bid IN (FROM resent), submitted_at, NULL), revision
            ), NULL) AS version
        FROM identified
    """)
    return warnings


def _spell_names(con: Connection) -> None:
    def known(column: str, scope: str, table: str = "named") -> str:
        return f"SELECT {column} AS name, {scope} AS scope, arrival AS turn FROM {table}"

    spell_register(con)
    both = "(FROM register UNION ALL BY NAME SELECT bsp, unit, arrival FROM named)"
    for column in ("bsp", "sender"):
        respell(con, "named", column, known("bsp", "''", both))
    respell(con, "named", "sender", known("sender", "''"))
    respell(con, "named", "unit", known("unit", "bsp", both), "bsp")
    for column in ("link_id", "exclusive_group"):
        respell(con, "named", column, known(column, "bsp"), "bsp")
    respell(con, "named", "bid_id", known("bid_id", "bsp"), "bsp", id_key)


def _find_auctions(con: Connection, day: DeliveryDay) -> None:
    """A table's row whose product names none is in the auction of the other rows with its id."""
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE unplaced AS
        SELECT own.arrival, own.file, own.row_number, own.bid_id, coalesce(
            list(DISTINCT other.auction) FILTER (other.bid_id = own.bid_id),
            list(DISTINCT other.auction)
        ) AS auctions
        FROM (FROM named WHERE auction IS NULL AND NOT is_foreign) own
        JOIN (SELECT DISTINCT bsp, bid_id, auction FROM named WHERE auction IS NOT NULL) other
            ON other.bsp = own.bsp AND {plain_id("other.bid_id")} = {plain_id("own.bid_id")}
        GROUP BY ALL;

        UPDATE named SET auction = auctions[1] FROM unplaced WHERE named.arrival = unplaced.arrival;
        UPDATE named SET auction = 'FRR' WHERE auction IS NULL;
        UPDATE named SET gate = if(auction = 'FCR', TIMESTAMP '{day.gate_utc(Auction.FCR)}',
            TIMESTAMP '{day.gate_utc(Auction.FRR)}')
    """)
    unclear = "SELECT file, row_number, bid_id FROM unplaced WHERE len(auctions) > 1 ORDER BY ALL"
    for file, row, bid_id in con.sql(f"{unclear} LIMIT 1").fetchall():
        raise InputError(
            f"{place(file, row, 'product')}: this BSP has a bid '{bid_id}' in both auctions, and "
            "the row does not say which it is about. Give its product."
        )


def _match_changes(con: Connection, auction: Auction) -> list[str]:
    """A revision or withdrawal that matches no id exactly means the one that it nearly matches."""
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE meant AS
        WITH ids AS (
            SELECT auction, bsp, bid_id, {plain_id("bid_id")} AS plain,
                -- A withdrawal comes after the revision of its own number.
                min(2 * revision::HUGEINT + coalesce(withdrawn, false)::INT) AS first_step,
                list(DISTINCT (file, revision)) AS sent,
                bool_and(withdrawn) AS only_withdraws,
                min((file, row_number)) AS first_row
            FROM named WHERE NOT is_foreign GROUP BY auction, bsp, bid_id
        ),
        originals AS (
            FROM ids QUALIFY first_step = min(first_step) OVER (PARTITION BY auction, bsp, plain)
        )
        SELECT change.auction, change.bsp, change.bid_id, change.first_row,
            list(original.bid_id ORDER BY original.bid_id) AS originals
        FROM ids change JOIN originals original USING (auction, bsp, plain)
        WHERE change.first_step > greatest(original.first_step, 2)
            -- Two ids that stand side by side in one revision are two bids.
            AND (change.only_withdraws OR NOT list_has_any(change.sent, original.sent))
        GROUP BY change.auction, change.bsp, change.bid_id, change.first_row;

        UPDATE named SET bid_id = originals[1] FROM meant
        WHERE (named.auction, named.bsp, named.bid_id) = (meant.auction, meant.bsp, meant.bid_id)
    """)
    query = f"SELECT first_row, bid_id, originals FROM meant WHERE auction = '{auction}'"
    warnings = []
    for (file, row), bid_id, originals in con.sql(f"{query} ORDER BY ALL").fetchall():
        where = place(file, row, "bid_id")
        if len(originals) > 1:
            raise InputError(
                f"{where}: this changes a bid '{bid_id}', which may be any of "
                f"{some_of(originals)}. Write the id exactly as the bid has it."
            )
        warnings.append(f"{where}: no bid is '{bid_id}', so this changes bid '{originals[0]}'.")
    return warnings


def _mark_clashes(con: Connection) -> None:
    """Of two senders that use one id, link or group of a BSP, only one keeps it.

    The other's bid is listed under its sender, since the BSP must not learn of that one's files.
    """
    if not con.sql("FROM named WHERE sender != bsp LIMIT 1").fetchall():
        return
    con.execute("""
        CREATE OR REPLACE TEMP TABLE clashes AS
        WITH claims AS (
            SELECT auction, bsp, bid_id, coalesce(sender, bsp) AS party, withdrawn,
                unnest(['bid ' || bid_id, 'link ' || link_id, 'group ' || exclusive_group]) AS name,
                -- What is on time goes first, then what offers, then what the BSP sent itself.
                (
                    coalesce(submitted_at > gate, false),
                    coalesce(withdrawn, false) AND sender IS NOT NULL,
                    party != bsp,
                    submitted_at,
                    party
                ) AS standing
            FROM named WHERE NOT is_foreign
        )
        SELECT auction, bsp, bid_id, party, bool_and(withdrawn) AS only_withdraws
        FROM (
            FROM claims WHERE name IS NOT NULL
            QUALIFY party != arg_min(party, standing) OVER (PARTITION BY auction, bsp, name)
        )
        GROUP BY ALL;

        UPDATE named SET sent_for = clashes.bsp, bsp = party, link_id = NULL,
            exclusive_group = NULL, withdrawn = withdrawn AND NOT only_withdraws
        FROM clashes
        WHERE (named.auction, named.bsp, named.bid_id, coalesce(sender, named.bsp))
            = (clashes.auction, clashes.bsp, clashes.bid_id, party)
    """)
