"""What the studies store."""

from bbcm_pipeline.baltic.market.network import NEIGHBOURS
from bbcm_pipeline.baltic.tables import columns as c
from bbcm_pipeline.core.warehouse.columns import MONEY
from bbcm_pipeline.core.warehouse.table import AddedColumn, Column, Table


def _table(name: str, description: str, *columns: Column) -> Table:
    study = Column("study", "VARCHAR", "The study's name, by default its kind.")
    return Table(name, description, (study, c.DELIVERY_DAY, *columns), stored_with="study")


_CURTAILED = Column(
    "curtailed_mw", "DOUBLE", "Unmet demand and local shortfall, summed over perimeters and MTUs."
)
_BID_COST = Column("bid_cost_eur", MONEY, "The unrounded volumes at their bid prices.")
_OBJECTIVE = Column("objective_eur", MONEY, "Bid cost, day-ahead proxy and mark-ups.")
_GAP = Column("gap_eur", MONEY, "The objective is proven to be within this of the best.")
_SCENARIO = Column("scenario", "VARCHAR", "base, or the name of a scenario.")

RUNS = _table(
    "study_runs",
    "One row for each day that a study has stored.",
    Column("kind", "VARCHAR", "limits, what-if, forecast or alpha."),
    Column("parameters", "VARCHAR", "What was asked, as JSON."),
    Column("fingerprint", "VARCHAR", "A hash of the inputs, the parameters and the code."),
    Column("notes", "VARCHAR", "What to know about the day's rows, one note in each line."),
    Column("finished_at_utc", "TIMESTAMP", "When they were stored."),
)
LIMITS = _table(
    "study_limits",
    "FRR under one allocation limit, before rounding. Volumes are summed over MTUs.",
    Column("limit_pct", "DOUBLE", "The share of each Baltic NTC that reserves may take."),
    Column("iteration", "INTEGER", "1, or 2: with EE-FI and LT-SE4 de-rated by the shortage in 1."),
    _CURTAILED,
    Column("reverse_substitution_mw", "DOUBLE", "mFRR in place of aFRR."),
    Column("backup_mw", "DOUBLE", "Accepted backup resources."),
    Column("procured_mw", "DOUBLE", "All accepted volume."),
    Column("allocated_mw", "DOUBLE", "The CZC that reserves take, on all four directions."),
    Column("derated_mw", "DOUBLE", "The NTC taken from EE-FI and LT-SE4."),
    Column("baltic_energy_mw", "DOUBLE", "The energy flows between the Baltic zones."),
    Column("neighbour_energy_mw", "DOUBLE", "The energy flows between them and their neighbours."),
    Column("baltic_price_eur_mwh", "DECIMAL(12, 4)", "The Baltic zones' mean energy price."),
    Column("neighbour_price_eur_mwh", "DECIMAL(12, 4)", "The other zones' mean energy price."),
    _BID_COST,
    _OBJECTIVE,
    _GAP,
    Column("curtailed_gap_mw", "DOUBLE", "The shortage is proven to be within this of the least."),
    Column("baltic_cost_eur", MONEY, "The objective's part in the Baltics: bids and day-ahead."),
    Column("neighbour_cost_eur", MONEY, "The rest of it: the other zones' day-ahead cost."),
    *(
        Column(f"{zone.lower()}_price_eur_mwh", "DECIMAL(12, 4)", f"{zone}'s mean energy price.")
        for zone in NEIGHBOURS
    ),
)
WHAT_IF = _table(
    "study_what_if",
    "Both auctions under each scenario.",
    _SCENARIO,
    _CURTAILED,
    _BID_COST,
    Column("payments_eur", MONEY, "What the awards earn at the clearing prices."),
    _OBJECTIVE,
    _GAP,
    AddedColumn("tso_surplus_eur", MONEY, "As in `surplus`. NULL up to release 0.3."),
    AddedColumn("bsp_surplus_eur", MONEY, "As in `surplus`. NULL up to release 0.3."),
)
WHAT_IF_PRICES = _table(
    "study_what_if_prices",
    "Each scenario's prices.",
    _SCENARIO,
    c.AREA,
    c.PRODUCT,
    Column("price_eur_mw_h", "DECIMAL(14, 6)", "The mean over the MTUs with demand for it."),
)
WHAT_IF_REVENUE = _table(
    "study_what_if_revenue",
    "What each BSP earns under each scenario.",
    _SCENARIO,
    c.BSP,
    Column("revenue_eur", MONEY, "Its awards at the clearing prices."),
)
FORECAST = _table(
    "study_forecast",
    "The value of CZC to the day-ahead market, max(0, spread), as forecast and as it came.",
    *c.ZONE_DIRECTION,
    *c.MTU,
    Column("mtu_hours", "DECIMAL(3, 2)", "The length of the MTU."),
    Column("reference_day", "DATE", "The day whose prices are the forecast."),
    Column("forecast_value_eur_mwh", "DECIMAL(14, 6)", "By the reference day."),
    Column("week_before_value_eur_mwh", "DECIMAL(14, 6)", "A week earlier. NULL: not known."),
    Column("actual_value_eur_mwh", "DECIMAL(14, 6)", "By the delivery day's prices."),
)
ALPHA = _table(
    "study_alpha",
    "FRR cleared with a multiple of alpha, and valued at the realised prices, before rounding.",
    Column("alpha_factor", "DOUBLE", "The multiple of the fitted alpha."),
    Column("allocated_mw", "DOUBLE", "The CZC that reserves take, over all directions and MTUs."),
    _BID_COST,
    Column("realised_cost_eur", MONEY, "Bid cost, and the realised day-ahead welfare lost."),
    Column("regret_eur", MONEY, "The realised cost beyond that of perfect foresight."),
    Column("day_ahead_loss_eur", MONEY, "Allocated CZC times the positive realised spread."),
    Column("gap_eur", MONEY, "The proven gaps of this clearing and of perfect foresight."),
)
TABLES = (RUNS, LIMITS, WHAT_IF, WHAT_IF_PRICES, WHAT_IF_REVENUE, FORECAST, ALPHA)
