"""What a replay stores."""

from bbcm_pipeline.baltic.tables import columns as c
from bbcm_pipeline.core.warehouse.columns import FAULT, MONEY
from bbcm_pipeline.core.warehouse.table import Column, Table


def _table(name: str, description: str, *columns: Column) -> Table:
    replay = Column("replay", "VARCHAR", "The replay's name, by default its bid file's.")
    return Table(name, description, (replay, c.DELIVERY_DAY, *columns), stored_with="replay")


RESULTS = _table(
    "replay_results",
    "What each bid would have earned at the TSOs' prices, in each MTU that it offers.",
    *c.BID,
    c.AREA,
    c.PRODUCT,
    *c.MTU,
    *c.OFFER,
    Column("accepted_mw", "INTEGER", "The volume in the most profitable selection."),
    Column("price_eur_mw_h", c.MEAN, "The TSOs' price. NULL: there is none."),
    Column("amount_eur", MONEY, "The accepted MW times that price and the MTU's hours."),
    Column("reason", "VARCHAR", "Why, in a word."),
)
DAYS = _table(
    "replay_days",
    "One row for each day of a replay.",
    Column("file", "VARCHAR", "The name of the bid file."),
    Column("sha256", "VARCHAR", "The hash of that file."),
    Column("bids", "INTEGER", "The day's valid bids."),
    Column("mtus_without_price", "INTEGER", "MTUs in which a bid lacks its published price."),
)
INVALID_BIDS = _table("replay_invalid_bids", "The bids that a replay set aside.", *c.BID, *FAULT)
TABLES = (RESULTS, DAYS, INVALID_BIDS)
