"""The columns of a case's files."""

from bbcm_pipeline.coopt.market import MARKETS
from bbcm_pipeline.core.readers.cells import BOOLEAN, GROUP_ID, ID, NUMBER, TEXT, WHOLE_NUMBER, code
from bbcm_pipeline.core.readers.schema import Field, FileKind, optional

_PERIOD = optional("period", WHOLE_NUMBER, "Empty: every period that has no row of its own.")

ORDERS = FileKind(
    "orders",
    "coopt_order_rows",
    (
        Field("order_id", ID, "The order."),
        Field("zone", TEXT, "The bidding zone."),
        Field("market", code(MARKETS), "energy, up or down."),
        Field("side", code(("buy", "sell")), "buy or sell."),
        Field("quantity_mw", NUMBER, "The most that may be accepted."),
        Field("price_eur", NUMBER, "For one MW and hour.", in_unit="EUR/MW/h"),
        optional("period", WHOLE_NUMBER, "The hour, from 1.", 1),
        optional("link_id", GROUP_ID, "The acceptance ratios of a link add up to at most 1."),
        optional("divisible", BOOLEAN, "Whether a part may be accepted.", True),
    ),
    holds_orders=True,
)
LINES = FileKind(
    "lines",
    "coopt_line_rows",
    (
        Field("from_zone", TEXT, "The zone that sends."),
        Field("to_zone", TEXT, "The zone that receives."),
        Field("capacity_mw", NUMBER, "The ATC."),
        _PERIOD,
    ),
)
# It also has a column ptdf_<zone> for each flow-based zone.
BRANCHES = FileKind(
    "branches",
    "coopt_branch_rows",
    (
        Field("branch", TEXT, "One direction of a network element."),
        Field("ram_mw", NUMBER, "The remaining available margin."),
        _PERIOD,
    ),
)
