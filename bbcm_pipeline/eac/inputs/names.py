"""One spelling for each participant, unit, basket, loop and family."""

from bbcm_pipeline.core.readers.spellings import respell
from bbcm_pipeline.core.sql import Connection


def spell_names(con: Connection) -> None:
    """In `day_sells` and `day_buys`. It creates `eac_register` from the staged units."""

    def known(table: str, column: str, rank: int = 1) -> str:
        return (
            f"SELECT {column} AS name, '' AS scope, ({rank}, file, row_number) AS turn FROM {table}"
        )

    con.execute("CREATE TEMP TABLE eac_register AS FROM eac_unit_rows")
    units = (
        f"{known('eac_register', 'auctionUnit', 0)} UNION ALL {known('day_sells', 'auctionUnit')}"
    )
    baskets = (
        f"{known('day_sells', 'basketID', 0)} UNION ALL {known('day_sells', 'loopedBasketID')}"
    )
    for table, column, names in (
        ("eac_register", "auctionUnit", units),
        ("day_sells", "auctionUnit", units),
        ("day_sells", "basketID", baskets),
        ("day_sells", "loopedBasketID", baskets),
        ("day_sells", "registeredAuctionParticipant", None),
        ("day_buys", "substitutabilityFamily", None),
    ):
        respell(con, table, column, names or known(table, column))
