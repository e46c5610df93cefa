"""The tables of transfers. They are built from the published awards."""

from dataclasses import replace

from bbcm_pipeline.baltic.tables import columns as c
from bbcm_pipeline.core.warehouse.columns import FAULT
from bbcm_pipeline.core.warehouse.table import AddedColumn, Column, Kept, Table


def _table(name: str, description: str, *columns: Column) -> Table:
    return replace(c.table(name, description, *columns), kept=Kept.BUILT, follows_result=True)


TRANSFERS = _table(
    "transfers",
    "The transfers of obligation that were carried out, per MTU.",
    Column("original_bsp", "VARCHAR", "The BSP that won the award, and is paid for it."),
    Column("bid_id", "VARCHAR", "The bid's id within the original BSP."),
    *c.MTU,
    Column("quantity_mw", "INTEGER", "The volume that changed hands."),
    Column("from_bsp", "VARCHAR", "The BSP that handed it over."),
    Column("from_unit", "VARCHAR", "The unit that held it, if one is named."),
    Column("to_bsp", "VARCHAR", "The BSP that took it."),
    Column("to_unit", "VARCHAR", "The unit that took it, if one is named."),
    AddedColumn("turn", "INTEGER", "The order in which the day's rows took effect."),
    AddedColumn("requested_at_utc", "TIMESTAMP", "When its row was submitted, in UTC."),
    AddedColumn("named_original_bsp", "VARCHAR", "Its row's original_bsp, if that is filled."),
    AddedColumn("named_product", "VARCHAR", "Its row's product, if that is filled."),
)
INVALID_TRANSFERS = _table(
    "invalid_transfers",
    "The transfers that were refused: one row for each row and broken rule.",
    *c.BID,
    Column("to_bsp", "VARCHAR", "The BSP that was to take the obligation."),
    *FAULT,
)
TRANSFER_RUNS = _table(
    "transfer_runs",
    "One row for each published auction whose transfers have been looked for.",
    Column("input_files", "VARCHAR", "The SHA-256 of each transfers file by its path, as JSON."),
)
