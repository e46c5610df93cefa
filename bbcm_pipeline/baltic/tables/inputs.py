"""The tables of what was read, and of what the auctions were cleared from."""

from bbcm_pipeline.baltic.tables import columns as c
from bbcm_pipeline.core.warehouse.columns import FAULT, SETTINGS, SOURCE
from bbcm_pipeline.core.warehouse.table import AddedColumn, Column

# It goes up whenever a reading changes, so that the auditor can hold each result to its own.
RULES_EDITION = 2
AUCTION_SETTINGS = c.table(
    "auction_settings",
    "The settings that an auction ran with.",
    Column("mtu_minutes", "INTEGER", "The length of an MTU."),
    Column("mtu_hours", "DECIMAL(3, 2)", "The length of an MTU: the factor in every amount."),
    Column("cost_key", "VARCHAR", "How payments are split among the TSOs."),
    Column(
        "congestion_importer_pct", "DECIMAL(7, 4)", "The importer's share of congestion income."
    ),
    SETTINGS,
    AddedColumn("rules_edition", "INTEGER", "The reading of the rules: 2. NULL up to release 0.2."),
)
FALLBACK_ORDER = c.table(
    "fallback_order",
    "One row if the run was told to clear by the fallback procedure.",
    Column("reason", "VARCHAR", "Why. It is published with the result."),
)
DEMAND = c.table(
    "demand",
    "The validated requirement per perimeter, product and MTU. Total FRR is resolved into mFRR.",
    c.PERIMETER,
    c.PRODUCT,
    *c.MTU,
    c.DEMAND_MW,
    Column("min_local_mw", "INTEGER", "The part to be bought in the area itself."),
    AddedColumn(
        "min_local_frr_mw", "INTEGER", "On mFRR's row: the same, of aFRR and mFRR together."
    ),
)
INVALID_BIDS = c.table(
    "invalid_bids",
    "The bids that were set aside: one row for each bid and broken rule.",
    *c.BID,
    *FAULT,
)
BID_SUBMISSIONS = c.table(
    "bid_submissions",
    "Each revision of each bid, per file, and what became of it.",
    *c.BID,
    SOURCE[0],
    Column("document_id", "VARCHAR", "The id of the XML document. NULL for a table."),
    Column("revision", "BIGINT", "The revision of the bid, or of its document."),
    Column("submitted_at_utc", "TIMESTAMP", "When the revision was submitted, in UTC."),
    Column("outcome", "VARCHAR", "valid, set_aside, early, late, replaced or withdrawn."),
)
VALID_BIDS = c.table(
    "valid_bids",
    "The standing revision of each valid bid, per MTU that it offers.",
    *c.BID,
    c.AREA,
    c.PRODUCT,
    c.RESOURCE,
    *c.MTU,
    *c.OFFER,
    Column("min_quantity_mw", "INTEGER", "The least that may be accepted, unless none."),
    Column("divisible", "BOOLEAN", "Whether a part may be accepted."),
    Column("block", "BOOLEAN", "Whether all MTUs take the same volume."),
    Column("link_id", "VARCHAR", "Joins an up and a down bid of this BSP."),
    Column("exclusive_group", "VARCHAR", "Of this BSP's group, one member in each MTU."),
    Column("resting_mtus", "BIGINT", "The shortest pause after being accepted."),
    Column("max_duration_mtus", "BIGINT", "The longest run of accepted MTUs."),
    Column("unit", "VARCHAR", "The providing unit or group."),
    Column("submitted_at_utc", "TIMESTAMP", "When the revision was submitted, in UTC."),
    AddedColumn("unit_max_mw", "DOUBLE", "The unit's prequalified volume. NULL: no register."),
    AddedColumn("unit_may_be_indivisible", "BOOLEAN", "The register's indivisible_allowed."),
)
NTC = c.table(
    "ntc",
    "The validated capacity per direction and MTU, with the limits that apply.",
    *c.ZONE_DIRECTION,
    *c.MTU,
    c.NTC_MW,
    Column("first_limit_pct", "DOUBLE", "The share that reserves may take."),
    Column("second_limit_pct", "DOUBLE", "The share that reserves may take in scarcity."),
)
REFERENCE_DAYS = c.table(
    "reference_days",
    "The past day whose prices and exchanges forecast the delivery day. None if all is given.",
    Column("reference_day", "DATE", "The day that was used."),
    Column("day_type", "VARCHAR", "What the delivery day is: working, weekend or holiday."),
    Column("first_choice", "DATE", "The day by the rule. Another is used if it is incomplete."),
)
ALPHAS = c.table(
    "alphas",
    "The price sensitivity of each zone whose forecast comes from history.",
    c.ZONE,
    Column("alpha", "DOUBLE", "The slope, in EUR/MWh per MW. 0 if it is negative or not known."),
    Column("r_squared", "DOUBLE", "The share of the price's variance that the fit explains."),
    Column("hours", "INTEGER", "The hours in the fit."),
    Column("regressor", "VARCHAR", "generation; residual_load where a zone has none; or none."),
)
ALPHA_BINS = c.table(
    "alpha_bins",
    "The hours behind each alpha, in twenty equal groups by volume.",
    c.ZONE,
    Column("hours", "INTEGER", "The hours in the group."),
    Column("regressor_mw", "DOUBLE", "Their mean generation, or residual load."),
    Column("price_eur_mwh", "DECIMAL(14, 6)", "Their mean price."),
)
SUPPLY_CURVES = c.table(
    "supply_curves",
    "The day-ahead proxy that enters the clearing: a point and a slope, per zone and MTU.",
    c.ZONE,
    *c.MTU,
    Column("price_eur_mwh", "DECIMAL(14, 6)", "The reference price."),
    Column("net_position_mw", "DOUBLE", "The export over the modelled borders. NULL: not known."),
    Column("alpha", "DOUBLE", "The slope as applied, in EUR/MWh per MW."),
)
MARKUPS = c.table(
    "markups",
    "The mark-up per direction and MTU.",
    *c.ZONE_DIRECTION,
    *c.MTU,
    Column(
        "markup_eur_mwh", "DECIMAL(14, 6)", "As given, or by the spread of the reference prices."
    ),
)
FORECAST_FAILURE = c.table(
    "forecast_failure",
    "One row if there is no forecast, and operation.automatic_fallback lets the auction go on.",
    Column("reason", "VARCHAR", "What went wrong. It is published with the result."),
)
