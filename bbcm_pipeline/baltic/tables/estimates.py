"""What an estimate stores in the data directory that it was made from."""

from bbcm_pipeline.baltic.tables.columns import DELIVERY_DAY
from bbcm_pipeline.core.warehouse.table import Column, Table

ESTIMATED_DAYS = Table(
    "estimated_days",
    "One row for each day whose order book was estimated into a data directory of its own.",
    (
        DELIVERY_DAY,
        Column("folder", "VARCHAR", "That data directory."),
        Column("curve", "VARCHAR", "flat, even or steep."),
        Column("has_procured_offers", "BOOLEAN", "Whether those gave a part of the curves."),
        Column("assumed", "VARCHAR", "What stood in for missing figures, one thing in each line."),
    ),
)
