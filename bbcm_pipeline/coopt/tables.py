"""What a case stores."""

from bbcm_pipeline.core.warehouse.columns import (
    AUDIT_FAULT,
    FAULT,
    MONEY,
    SETTINGS,
    SOURCE,
    WARNING,
)
from bbcm_pipeline.core.warehouse.table import AddedColumn, Column, Kept, Table

_PRICE = "DECIMAL(14, 6)"
CASE = Column("case_name", "VARCHAR", "The case's folder.")
_SCENARIO = Column("scenario", "VARCHAR", "A1, A2 or B2.")
_ORDER = Column("order_id", "VARCHAR", "The order.")
_PERIOD = Column("period", "INTEGER", "The hour.")
_MARKET = Column("market", "VARCHAR", "energy, up or down.")
_PLACE = (Column("zone", "VARCHAR", "The bidding zone."), _MARKET, _PERIOD)
_DIRECTION = (
    Column("from_zone", "VARCHAR", "The zone that sends."),
    Column("to_zone", "VARCHAR", "The zone that receives."),
)
_LOADS = (
    Column("energy_mw", "DOUBLE", "The energy flow. It is negative if it goes the other way."),
    Column("up_mw", "DOUBLE", "What up capacity takes of this direction."),
    Column("down_mw", "DOUBLE", "What down capacity takes of it, by being sent the other way."),
    Column("price_eur", _PRICE, "The value of one more MW. Under B2, to energy in the last step."),
)


def _table(name: str, description: str, *columns: Column) -> Table:
    return Table(name, description, (CASE, *columns), kept=Kept.VERSIONS)


_OBJECTIVE = Column("objective", "VARCHAR", "welfare, or payments.")
_TERMS = (
    Column("side", "VARCHAR", "buy or sell."),
    Column("link_id", "VARCHAR", "The order's link."),
    Column("divisible", "BOOLEAN", "Whether a part may be accepted."),
    Column("quantity_mw", "DOUBLE", "The order's quantity."),
)
_CAPACITY = Column("capacity_mw", "DOUBLE", "The ATC.")
_BRANCH = (
    Column("branch", "VARCHAR", "One direction of a network element."),
    _PERIOD,
    Column("ram_mw", "DOUBLE", "The remaining available margin."),
)

PTDF_COLUMNS = Table(
    "coopt_ptdf_columns",
    "The columns ptdf_<zone> of each branches file, in the order of its rows' `ptdfs`.",
    (CASE, SOURCE[0], Column("zone", "VARCHAR", "The zone, as the header spells it.")),
    kept=Kept.DRAFT,
)
RUN_SETTINGS = _table(
    "coopt_settings",
    "The settings that the case is cleared with, and what the run is asked for.",
    SETTINGS,
    _OBJECTIVE,
    Column("scenarios", "VARCHAR", "Such as 'A1 B2'."),
)
VALID_ORDERS = _table(
    "coopt_valid_orders",
    "The orders that are cleared.",
    _ORDER,
    *_PLACE,
    *_TERMS,
    Column("price_eur", "DOUBLE", "The order's price, as the solver takes it."),
)
VALID_LINES = _table(
    "coopt_valid_lines", "Each listed direction in each period.", *_DIRECTION, _PERIOD, _CAPACITY
)
FLOW_BASED_ZONES = _table("coopt_flow_based_zones", "The zones that have PTDFs.", _PLACE[0])
VALID_BRANCHES = _table(
    "coopt_valid_branches",
    "Each branch in each period.",
    *_BRANCH,
    Column("ptdfs", "DOUBLE[]", "One for each flow-based zone, in the order of their table."),
)
INVALID_ORDERS = _table(
    "coopt_invalid_orders",
    "The orders that were set aside: one row for each row and broken rule.",
    _ORDER,
    *FAULT,
)
_IS_HELD = AddedColumn(
    "price_is_held",
    "BOOLEAN",
    "False if no order holds the price: it follows from the settings' bounds, and means nothing.",
)
SUMMARY = _table(
    "coopt_summary",
    "One row for each scenario. An infeasible one has no figures, and no rows elsewhere.",
    _SCENARIO,
    _OBJECTIVE,
    Column("status", "VARCHAR", "optimal: each step is proven. Else feasible, or infeasible."),
    Column("welfare_eur", MONEY, "The buyers' utility less the sellers' cost."),
    Column("supply_cost_eur", MONEY, "The accepted sell orders at their own prices."),
    Column("congestion_rent_eur", MONEY, "What buyers pay beyond what sellers get."),
    Column("least_payments_eur", MONEY, "For capacity, at the least prices that leave no loss."),
    Column("welfare_optimum_payments_eur", MONEY, "The same, had welfare been the objective."),
    Column("forgone_eur", MONEY, "What orders and links would have gained by choosing freely."),
    Column("gap_eur", MONEY, "The proven gaps of the scenario's steps, summed."),
    Column("solve_seconds", "DOUBLE", "The time for volumes and prices."),
    Column("explanation", "VARCHAR", "Why it is infeasible."),
)
ORDERS = _table(
    "coopt_orders",
    "What each valid order got, and what it would have earned in its best market.",
    _SCENARIO,
    _ORDER,
    *_PLACE,
    *_TERMS,
    Column("limit_eur", _PRICE, "The order's price."),
    Column("accepted_mw", "DOUBLE", "The accepted volume."),
    Column("surplus_eur", MONEY, "What that gains at the market's price."),
    Column("best_market", "VARCHAR", "Where the order, or its link, gains most. NULL: nowhere."),
    Column("best_surplus_eur", MONEY, "What it would have gained there."),
    Column("forgone_eur", MONEY, "That, less what the order or its whole link did gain."),
)
PRICES = _table(
    "coopt_prices",
    "The price of each zone, in each market and period that has orders.",
    _SCENARIO,
    *_PLACE,
    Column("price_eur", _PRICE, "For one MW and hour."),
    _IS_HELD,
)
CZC = _table(
    "coopt_czc",
    "The split and the price of each listed direction of a line.",
    _SCENARIO,
    *_DIRECTION,
    _PERIOD,
    _CAPACITY,
    *_LOADS,
    Column("congestion_rent_eur", MONEY, "The flows that load it, times their price spreads."),
    _IS_HELD,
)
BRANCHES = _table(
    "coopt_branches",
    "The load and the price of each flow-based branch.",
    _SCENARIO,
    *_BRANCH,
    *_LOADS,
    Column("ptdfs", "VARCHAR", "Each flow-based zone's PTDF, as JSON."),
    _IS_HELD,
)
FLOWS = _table(
    "coopt_flows",
    "What is exchanged: capacity between any two zones, and energy on lines.",
    _SCENARIO,
    *_DIRECTION,
    _MARKET,
    _PERIOD,
    Column("flow_based", "BOOLEAN", "Whether it crosses the flow-based domain, or a line."),
    Column("flow_mw", "DOUBLE", "The volume."),
)
AUDIT_FAULTS = _table(
    "coopt_audit_faults",
    "Where a result breaks a rule. Such a case is not published.",
    *AUDIT_FAULT,
)
WARNINGS = _table("coopt_warnings", "What the run warned of.", WARNING)
RESULTS = (SUMMARY, ORDERS, PRICES, CZC, BRANCHES, FLOWS)
