"""The tables of what an auction gives."""

from dataclasses import replace

from bbcm_pipeline.baltic.tables import columns as c
from bbcm_pipeline.baltic.tables import inputs
from bbcm_pipeline.core.warehouse.columns import AUDIT_FAULT, MONEY
from bbcm_pipeline.core.warehouse.table import AddedColumn, Column

_UNROUNDED = Column("unrounded_mw", "DOUBLE", "The volume before rounding.")
_CLEARED = Column("cleared_mw", "DOUBLE", "The volume that the solver gave the bid.")
_FLOW = (
    *c.AREA_DIRECTION,
    c.PRODUCT,
    *c.MTU,
    _UNROUNDED,
    Column("flow_mw", "INTEGER", "The volume that is shared (FRR) or transferred (FCR)."),
)

AUCTION_SUMMARY = c.table(
    "auction_summary",
    "One row for each cleared auction: the totals of the unrounded result, and its proof.",
    Column(
        "status",
        "VARCHAR",
        "optimal: every step is proven, within the gap. Else feasible, or fallback.",
    ),
    Column(
        "curtailed_mw",
        "DOUBLE",
        "Step 1: unmet demand and local shortfall, summed over perimeters and MTUs.",
    ),
    Column("reverse_substitution_mw", "DOUBLE", "Step 2: mFRR in place of aFRR, summed."),
    Column("backup_mw", "DOUBLE", "Step 3: accepted backup resources, summed."),
    Column("second_level_mw", "DOUBLE", "Step 4: CZC beyond the first limit, summed."),
    Column("bid_cost_eur", MONEY, "The accepted volumes at their bid prices."),
    Column("objective_eur", MONEY, "Step 5: bid cost, day-ahead proxy and mark-ups."),
    Column("bound_eur", MONEY, "No result within these four totals has a lower objective."),
    Column("solve_seconds", "DOUBLE", "The time to build and solve the volume problem."),
    Column("time_limit_reached", "BOOLEAN", "Whether solver.time_limit_s cut a step short."),
    *(
        Column(f"{total}_bound_mw", "DOUBLE", f"Proven: step {step} cannot be lower than this.")
        for step, total in enumerate(
            ("curtailed", "reverse_substitution", "backup", "second_level"), 1
        )
    ),
    Column("fallback_reason", "VARCHAR", "Why the fallback procedure was used, if it was."),
)
ENERGY_FORECAST = c.table(
    "energy_forecast",
    "The day-ahead market as forecast before and after the clearing. It pays nobody.",
    c.ZONE,
    *c.MTU,
    Column("alpha", "DOUBLE", "The slope as applied, in EUR/MWh per MW."),
    Column("reference_price_eur_mwh", "DECIMAL(12, 4)", "The price before the clearing."),
    Column("reference_net_position_mw", "DOUBLE", "The export before it. NULL: not known."),
    Column("price_eur_mwh", "DECIMAL(12, 4)", "The price after the clearing, within the bounds."),
    Column("net_position_mw", "DOUBLE", "The export over the modelled borders after it."),
    Column("clipped", "BOOLEAN", "Whether the price was outside the bounds."),
)
ENERGY_FLOWS = c.table(
    "energy_flows",
    "The forecast day-ahead flow per direction and MTU, after the clearing.",
    *c.ZONE_DIRECTION,
    *c.MTU,
    Column("flow_mw", "DOUBLE", "The net flow, or 0 if it goes the other way."),
)
APPLIED_NTC = replace(
    inputs.NTC,
    name="applied_ntc",
    description="The NTCs as cleared, with any limit raised against the energy flow. It is "
    "published as `ntc`.",
)
CLEARED_VOLUMES = c.table(
    "cleared_volumes",
    "What the solver gave each valid bid in each MTU, before ties and rounding.",
    *c.BID,
    *c.MTU,
    _CLEARED,
)
UNROUNDED_FLOWS = c.table("unrounded_flows", "The solver's reserve flows.", *_FLOW[:-1])
TIE_BREAKS = c.table(
    "tie_breaks",
    "Volume that the tie rules moved between equivalent bids.",
    *c.BID,
    *c.MTU,
    _CLEARED,
    _UNROUNDED,
)
AWARDS = c.table(
    "awards",
    "The final volume of each valid bid, in each MTU that it offers.",
    *c.BID,
    c.AREA,
    c.PRODUCT,
    c.RESOURCE,
    *c.MTU,
    *c.OFFER,
    _UNROUNDED,
    Column("accepted_mw", "INTEGER", "The award, rounded up to a whole MW."),
)
BID_RESULTS = c.table(
    "bid_results",
    "What each valid bid got, in each MTU that it offers.",
    *AWARDS.columns[2:],
    Column("reason", "VARCHAR", "Why, in a word. `bbcm explain` says more. NULL from release 0.1."),
)
AUDIT_FAULTS = c.table(
    "audit_faults",
    "Where the result breaks a rule. Such a result is not published.",
    *AUDIT_FAULT,
)
ROUNDED_FLOWS = c.table("rounded_flows", "Reserve flows in whole MW.", *_FLOW)
DEMAND_COVERAGE = c.table(
    "demand_coverage",
    "How each requirement is met by the final volumes.",
    c.PERIMETER,
    c.PRODUCT,
    *c.MTU,
    c.DEMAND_MW,
    Column("substituted_mw", "INTEGER", "Received from the other product of the same direction."),
    Column("unmet_mw", "INTEGER", "The demand that nothing covers."),
    AddedColumn(
        "local_shortfall_mw",
        "INTEGER",
        "What the area's own bids lack of its minimum local volume. On mFRR's row, also of total "
        "FRR's. NULL up to release 0.2, which counted it as unmet.",
    ),
)
CZC_ALLOCATIONS = c.table(
    "czc_allocations",
    "The border capacity that reserves take from the day-ahead market.",
    *c.AREA_DIRECTION,
    *c.MTU,
    c.NTC_MW,
    Column("allocated_mw", "INTEGER", "The larger of the up and the down reserves' use."),
    Column("day_ahead_mw", "DOUBLE", "What is left for the day-ahead market."),
)
RESERVE_FLOWS = c.table(
    "reserve_flows",
    "Reserve that crosses each Baltic direction, and whether it is congested.",
    *_FLOW,
    Column("congested", "BOOLEAN", "Whether the CZC that this sharing uses is exhausted."),
)
CLEARING_PRICES = c.table(
    "clearing_prices",
    "The market clearing price per area, product and MTU.",
    c.AREA,
    c.PRODUCT,
    *c.MTU,
    Column("price_eur_mw_h", c.PRICE, "The clearing price, rounded up to the cent."),
)
# FCR has no drafts of these, and publishes them empty.
FRR_ONLY = (
    *(inputs.NTC, inputs.REFERENCE_DAYS, inputs.ALPHAS, inputs.ALPHA_BINS),
    *(inputs.SUPPLY_CURVES, inputs.MARKUPS, ENERGY_FORECAST, ENERGY_FLOWS, CZC_ALLOCATIONS),
)
