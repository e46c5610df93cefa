"""The whole Baltic pipeline: each step, what it reads, and what it makes.

A plain name is the auction's own table, such as `frr/demand`, unless it is a staged one. FCR does
without the tables of borders and energy, and without the steps that make only those.
"""

from collections.abc import Sequence
from functools import cache, lru_cache

from bbcm_pipeline.baltic.audit import steps as audit
from bbcm_pipeline.baltic.clearing import steps as clearing
from bbcm_pipeline.baltic.forecast import steps as forecast
from bbcm_pipeline.baltic.inputs import staging
from bbcm_pipeline.baltic.inputs import steps as inputs
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.pipeline import sql_models as models
from bbcm_pipeline.baltic.pipeline import wiring
from bbcm_pipeline.baltic.pricing import steps as pricing
from bbcm_pipeline.baltic.results.steps import give_reasons
from bbcm_pipeline.baltic.settlement.transfers import steps as transfers
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.sql_models.loading import SqlModel
from bbcm_pipeline.core.steps.step import RAW_SETTINGS, Pipeline

_STAGING = [staging.staging_step(kind) for kind in staging.ROWS]


def _from_rows_to_prices(auction: Auction) -> wiring.AuctionSteps:
    step = wiring.AuctionSteps(auction)
    # fmt: off
    step("settings", staging.read_settings, raw=(staging.RAW_DAY, RAW_SETTINGS),
         makes="auction_settings fallback_order")
    step("demand", inputs.validate_demand, checks=[inputs.DEMAND_CHECK],
         reads="demand_rows",
         makes="demand")
    step("bids", inputs.validate_bids, checks=[*inputs.BID_CHECKS, inputs.UNITS_CHECK],
         reads="bid_rows unit_rows demand", settings="market",
         makes="valid_bids invalid_bids bid_submissions")
    step("ntc", inputs.validate_ntc, checks=[inputs.NTC_CHECK],
         reads="ntc_rows demand", settings="czc",
         makes="ntc")
    step("forecast", forecast.make_forecast, checks=forecast.CHECKS.values(),
         reads="forecast_rows markup_rows price_rows exchange_rows generation_rows "
               "residual_load_rows ntc demand fallback_order",
         settings="czc alpha forecast operation.automatic_fallback",
         makes="supply_curves markups reference_days alphas alpha_bins forecast_failure")
    step("clearing", clearing.clear,
         reads="valid_bids demand ntc supply_curves markups fallback_order forecast_failure",
         settings="czc forecast solver operation.automatic_fallback",
         makes="auction_summary cleared_volumes unrounded_flows applied_ntc energy_forecast "
               "energy_flows")
    step("ties", clearing.share_ties,
         reads="valid_bids auction_summary cleared_volumes",
         makes="tie_breaks")
    step("rounding", clearing.round_to_whole_mw,
         reads="valid_bids demand applied_ntc auction_summary cleared_volumes tie_breaks "
               "unrounded_flows", settings="czc",
         makes="awards rounded_flows demand_coverage czc_allocations")
    step("congestion", pricing.find_congestion,
         reads="auction_summary rounded_flows applied_ntc supply_curves markups energy_forecast "
               "energy_flows", settings="czc",
         makes="reserve_flows")
    step("pricing", pricing.set_prices,
         reads="valid_bids auction_summary awards demand_coverage reserve_flows",
         settings="market pricing",
         makes="clearing_prices")
    step("reasons", give_reasons,
         reads="valid_bids demand awards demand_coverage clearing_prices",
         makes="bid_results")
    # fmt: on
    return step


@cache
def pipeline_to_prices() -> Pipeline:
    """It needs no SQL model, and so no data directory."""
    own = (step for auction in Auction for step in _from_rows_to_prices(auction).steps)
    return wiring.pipeline([*_STAGING, *own])


def build_pipeline(data: DataDirectory | None) -> Pipeline:
    """With the SQL models as they are now. Without a data directory, the product's alone."""
    return _whole_pipeline(models.read_models(data))


@lru_cache(4)
def _whole_pipeline(sql_models: Sequence[SqlModel]) -> Pipeline:
    steps, publications = list(_STAGING), []
    for auction in Auction:
        step = _from_rows_to_prices(auction)
        for model in models.of_each_auction(sql_models):
            step.model(model)
        step("audit", audit.audit, checks=[audit.CHECK], reads=audit.READS, makes="audit_faults")
        publications.append(step.publication())
        steps += step.steps
    # Nothing from here on can clear an auction.
    steps.append(wiring.published(publications, sql_models))
    steps.append(transfers.transfers_step(publications, audit.audit_transfers))
    steps += models.downstream_steps(sql_models, steps)
    return wiring.pipeline(steps)
