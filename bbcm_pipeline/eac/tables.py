"""What the EAC auction stores."""

from dataclasses import replace

from bbcm_pipeline.core.warehouse.columns import (
    AUDIT_FAULT,
    FAULT,
    MONEY,
    REASON,
    SETTINGS,
    WARNING,
)
from bbcm_pipeline.core.warehouse.table import AddedColumn, Column, Kept, Table

_PRICE = "DECIMAL(10, 2)"
DAY = Column("delivery_day", "DATE", "The day, which runs from 23:00 UK time on its eve.")
_ORDER = (
    Column("side", "VARCHAR", "sell or buy."),
    Column("order_id", "VARCHAR", "The row's orderID."),
)
_MARKET = (
    Column("product", "VARCHAR", "The product, such as DCL."),
    Column("start_utc", "TIMESTAMP", "When the service window begins, in UTC."),
    Column("end_utc", "TIMESTAMP", "When it ends, in UTC."),
)


def _table(name: str, description: str, *columns: Column) -> Table:
    return Table(name, description, (DAY, *columns), kept=Kept.VERSIONS)


RUN_SETTINGS = _table("eac_settings", "The settings that the day is cleared with.", SETTINGS)
INVALID_ORDERS = _table(
    "eac_invalid_orders",
    "The orders that were set aside: one row for each order and broken rule.",
    *_ORDER,
    *FAULT,
)
SUMMARY = _table(
    "eac_summary",
    "One row for each day: its totals, and their proof.",
    Column("status", "VARCHAR", "optimal: the welfare is proven within solver.gap. Else feasible."),
    Column("welfare_gbp", MONEY, "The buyer's utility less the sellers' cost, before rounding."),
    Column("bound_gbp", MONEY, "No result that has prices has more welfare."),
    Column("procurement_cost_gbp", MONEY, "The rounded volumes at the rounded prices."),
    Column("solve_seconds", "DOUBLE", "The time to build and solve the volume problem."),
    Column("time_limit_reached", "BOOLEAN", "Whether solver.time_limit_s cut the search short."),
    SETTINGS,
)
VALID_ORDERS = _table(
    "eac_valid_orders",
    "Each valid order, for each of its products.",
    *_ORDER,
    *_MARKET,
    Column("participant", "VARCHAR", "The seller, if the file names one."),
    Column("unit", "VARCHAR", "The selling unit."),
    Column("basket_id", "VARCHAR", "A sell order's basket."),
    Column("family", "VARCHAR", "A looped family, by its first basket; or a buy family."),
    Column("order_type", "VARCHAR", "parent, child or substitutable_child. NULL for a buy order."),
    Column("may_be_paradoxical", "BOOLEAN", "Whether a buy order may pay above its price."),
    Column("quantity_mw", "INTEGER", "The order's quantity of this product."),
    Column("limit_gbp_mw_h", _PRICE, "The order's price."),
    AddedColumn("product_id", "VARCHAR", "Rows of a basket that share it are one order."),
)
ORDER_RESULTS = _table(
    "eac_order_results",
    "What each valid order got, for each of its products.",
    *VALID_ORDERS.columns[1:],
    Column("acceptance_ratio", "DOUBLE", "The share that is accepted, before rounding."),
    Column("accepted_mw", "INTEGER", "The award. A buy order's holds the rounding residual."),
    Column("reason", "VARCHAR", "accepted, or why the order is not filled."),
)
PRICES = _table(
    "eac_prices",
    "The clearing price of each product and window that has an order.",
    *_MARKET,
    Column("price_gbp_mw_h", _PRICE, "Rounded up to the penny. NULL where nothing trades."),
    Column("cleared_mw", "INTEGER", "The sum of the awards on either side."),
)
PUBLISHED_ORDERS = _table(
    "eac_published_orders",
    "The operator's results, where the files of orders carry them.",
    *_ORDER,
    *_MARKET,
    Column("acceptance_ratio", "DOUBLE", "As published."),
    Column("accepted_mw", "DOUBLE", "As published."),
)
PUBLISHED_PRICES = _table(
    "eac_published_prices",
    "The operator's prices, from its results file, or else from the files of orders.",
    *_MARKET,
    Column("price_gbp_mw_h", _PRICE, "As published."),
    Column("cleared_mw", "DOUBLE", "As published, or else the published awards of the sellers."),
)
AUDIT_FAULTS = _table(
    "eac_audit_faults",
    "Where the result breaks a rule. Such a result is not published.",
    *AUDIT_FAULT,
)
WARNINGS = _table("eac_warnings", "What the run warned of.", WARNING)
REASONS = replace(
    _table("eac_reasons", "Why a version was published. A first one needs no reason.", REASON),
    schema="versions",
)
