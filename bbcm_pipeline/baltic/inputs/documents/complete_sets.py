"""A complete set of bids (B40) replaces what its sender had offered for its reserve and period."""

from collections.abc import Sequence
from datetime import datetime

from bbcm_pipeline.baltic.inputs.documents.bids import BidDocument
from bbcm_pipeline.baltic.inputs.periods import AUCTION_OF_PRODUCT
from bbcm_pipeline.core.errors import InputError, place, some_of
from bbcm_pipeline.core.readers.conventions import CellError, Conventions
from bbcm_pipeline.core.readers.spellings import id_key, name_key
from bbcm_pipeline.core.readers.times import parse_time
from bbcm_pipeline.core.sql import Connection

_COMPLETE_SET = "B40"


def withdraw_replaced_bids(con: Connection, documents: Sequence[BidDocument]) -> list[str]:
    """Add a withdrawal to `bid_rows` for each. The gate judges it like any other revision."""
    sets = [document for document in documents if document.head.get("type") == _COMPLETE_SET]
    if not sets:
        return []
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE sent_bids AS
        SELECT file, bsp, bid_id, product, document_id, revision, submitted_at,
            {name_key("bsp")} AS party, {id_key("bid_id")} AS id, {AUCTION_OF_PRODUCT} AS auction,
            any_value(area) AS area, min(row_number) AS row_number,
            min(start) AS start, max(coalesce("end", start + INTERVAL 1 SECOND)) AS "end",
            bool_and(withdrawn) AS withdrawn
        FROM bid_rows WHERE bsp IS NOT NULL AND bid_id IS NOT NULL GROUP BY ALL
    """)
    return [warning for own in sets for warning in _withdraw(con, own, documents)]


def _withdraw(con: Connection, own: BidDocument, documents: Sequence[BidDocument]) -> list[str]:
    head, created = own.head, _time(own, "createdDateTime")
    sender = head.get("sender_MarketParticipant.mRID")
    con.execute(
        """
        CREATE OR REPLACE TEMP TABLE replaced_bids AS
        FROM sent_bids
        ANTI JOIN (FROM sent_bids WHERE file = $name) USING (auction, party, id)
        WHERE if(list_contains($documents, file), list_contains($earlier, file), party = $sender)
            AND list_contains($reserves, split_part(product, '_', 1))
            AND NOT coalesce(withdrawn OR start >= $until OR "end" <= $since, false)
            AND NOT coalesce(submitted_at > $created, false)
        ORDER BY file, row_number
        """,
        {
            "name": own.name,
            "documents": [other.name for other in documents],
            # Between the revisions of one document, their numbers decide.
            "earlier": [
                other.name
                for other in documents
                if other.party == own.party
                and (other.identity != own.identity or other.revision == own.revision)
            ],
            # A table's rows count as sent by their BSP.
            "sender": own.party[0] or own.party[1],
            "reserves": own.reserves,
            "since": _time(own, "reserveBid_Period.timeInterval/start") or datetime.min,
            "until": _time(own, "reserveBid_Period.timeInterval/end") or datetime.max,
            "created": created or datetime.max,
        },
    )
    found = con.sql("SELECT file, row_number, bid_id, submitted_at FROM replaced_bids").fetchall()
    for file, row, bid_id, submitted_at in found:
        if not (created and submitted_at and submitted_at < created):
            raise InputError(
                f"{place(file, row)}: nothing tells whether bid '{bid_id}' came before {own.name}, "
                "a complete set of bids (B40) that would replace it. Give the two different "
                "times of submission, or remove one."
            )
    con.execute(
        """
        INSERT INTO bid_rows BY NAME
        SELECT DISTINCT ON (auction, party, id)
            $1 AS file, $2 AS row_number, bsp, bid_id, area, product, $3 AS document_id,
            $4 AS revision, $5::TIMESTAMP AS submitted_at, true AS withdrawn,
            nullif($6, '') AS sender
        FROM replaced_bids ORDER BY bsp, bid_id, submitted_at DESC, replaced_bids.file
        """,
        [own.name, head.line, head.get("mRID") or own.name, own.revision or 1, created, sender],
    )
    ids = list(dict.fromkeys(bid_id for _, _, bid_id, _ in found))
    if not ids:
        return []
    return [
        f"{own.name}: this complete set of bids (B40) leaves out {some_of(ids)}, "
        "and so withdraws that, unless it is late."
    ]


def _time(document: BidDocument, path: str) -> datetime | None:
    try:
        return parse_time(document.head.get(path), Conventions())
    except CellError:
        return None
