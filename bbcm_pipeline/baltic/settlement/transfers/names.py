"""The names and ids of transfers, spelt as the published awards have them."""

from bbcm_pipeline.baltic.inputs.units import spell_register
from bbcm_pipeline.core.readers.spellings import plain_id, respell
from bbcm_pipeline.core.sql import Connection

# The awards go first, since the register may have changed after they were published.
_KNOWN = """
    SELECT bsp, unit, (0, 0) AS turn FROM valid_bids
    UNION ALL SELECT bsp, NULL, (1, 0) FROM bid_submissions
    UNION ALL SELECT bsp, unit, (2, arrival) FROM register
    UNION ALL SELECT to_bsp, to_unit, (3, rowid) FROM named_transfers
"""


def spell_transfers(con: Connection) -> None:
    """Create `named_transfers` from `transfer_rows`, and `register` from `unit_rows`."""
    spell_register(con)
    con.execute("CREATE TEMP TABLE named_transfers AS FROM transfer_rows ORDER BY file, row_number")
    bsps = f"SELECT bsp AS name, '' AS scope, (turn, bsp) AS turn FROM ({_KNOWN})"
    units = f"SELECT unit AS name, bsp AS scope, (turn, unit) AS turn FROM ({_KNOWN})"
    respell(con, "register", "bsp", bsps)
    for column in ("to_bsp", "bsp", "original_bsp"):
        respell(con, "named_transfers", column, bsps)
    respell(con, "register", "unit", units, "bsp")
    respell(con, "named_transfers", "to_unit", units, "to_bsp")
    # As for a revision. Whoever passes an obligation on uses the id of another BSP's bid.
    con.execute(f"""
        UPDATE named_transfers SET bid_id = meant FROM (
            SELECT own.rowid AS id, min(bid.bid_id) AS meant
            FROM named_transfers own
            JOIN (SELECT DISTINCT bsp, bid_id FROM bid_submissions) bid
                ON {plain_id("bid.bid_id")} = {plain_id("own.bid_id")}
            WHERE bid.bsp = coalesce(own.original_bsp, own.bsp) OR own.original_bsp IS NULL
                AND own.bsp IN (SELECT to_bsp FROM named_transfers)
            GROUP BY id HAVING count(DISTINCT bid.bid_id) = 1
        )
        WHERE named_transfers.rowid = id
    """)
