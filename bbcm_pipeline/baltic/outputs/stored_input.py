"""What a stored result was cleared from, as the clearing takes it. Raw files may have changed."""

from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.results.stored import StoredAuction
from bbcm_pipeline.baltic.tables import inputs as i
from bbcm_pipeline.baltic.tables.records import auction_input
from bbcm_pipeline.core.steps.provenance import Provenance, Stored
from bbcm_pipeline.core.warehouse.rows import Rows, queried


def as_of_now(rows: Rows) -> Rows:
    """An earlier release's inputs, as this one would have written them."""
    for name, value in (("rules_edition", i.RULES_EDITION), ("min_local_frr_mw", 0)):
        if name in rows.column_names:
            rows = rows.set_column(rows.column_names.index(name), name, rows[name].fill_null(value))
    return rows


def stored_input(stored: StoredAuction) -> AuctionInput:
    tables = {}
    for table in (i.VALID_BIDS, i.DEMAND, i.NTC, i.SUPPLY_CURVES, i.MARKUPS):
        rows = queried(stored.con, table, f"FROM {stored.own(table.name)} ORDER BY ALL")
        tables[table.name] = Stored(table, as_of_now(rows), Provenance(""))
    return auction_input(tables, stored.auction, stored.day, stored.settings)
