"""Which tables an auction has, apart from those of its SQL models."""

from bbcm_pipeline.baltic.tables import inputs as i
from bbcm_pipeline.baltic.tables import results as r
from bbcm_pipeline.baltic.tables.publication import PUBLICATIONS, RUN_WARNINGS, RUNS

# Drafts that are published.
RESULT = (
    *(i.AUCTION_SETTINGS, i.DEMAND, i.VALID_BIDS, i.INVALID_BIDS, i.BID_SUBMISSIONS, i.NTC),
    *(i.REFERENCE_DAYS, i.ALPHAS, i.ALPHA_BINS, i.SUPPLY_CURVES, i.MARKUPS),
    *(r.AUCTION_SUMMARY, r.ENERGY_FORECAST, r.ENERGY_FLOWS, r.TIE_BREAKS, r.ROUNDED_FLOWS),
    *(r.DEMAND_COVERAGE, r.CZC_ALLOCATIONS, r.RESERVE_FLOWS, r.CLEARING_PRICES, r.BID_RESULTS),
    r.AUDIT_FAULTS,
)
# The publication adds these.
RECORDS = (PUBLICATIONS, RUNS, RUN_WARNINGS)
