"""The whole Baltic pipeline: each step, what it reads, and what it makes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial

from bbcm_pipeline.baltic.audit import steps as audit
from bbcm_pipeline.baltic.clearing import steps as clearing
from bbcm_pipeline.baltic.forecast import steps as forecast
from bbcm_pipeline.baltic.history import staging as history
from bbcm_pipeline.baltic.inputs import kinds, staging
from bbcm_pipeline.baltic.inputs import steps as inputs
from bbcm_pipeline.baltic.inputs.staging import ROWS
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.pipeline import sql_models
from bbcm_pipeline.baltic.pipeline.publication import drafts_of, publish_auction
from bbcm_pipeline.baltic.pricing import steps as pricing
from bbcm_pipeline.baltic.results.reasons import give_reasons
from bbcm_pipeline.baltic.settlement.transfers.steps import transfers_step
from bbcm_pipeline.baltic.tables import comparisons, listing, replays, studies, transfers, versions
from bbcm_pipeline.baltic.tables import inputs as i
from bbcm_pipeline.baltic.tables import results as r
from bbcm_pipeline.baltic.tables.estimates import ESTIMATED_DAYS
from bbcm_pipeline.baltic.tables.evaluation import GIVEN_NTC
from bbcm_pipeline.baltic.tables.publication import PUBLICATION, PUBLICATIONS
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.baltic.tso_figures import staging as tso_figures
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.fingerprints import code_version
from bbcm_pipeline.core.sql_models.files import SqlFile
from bbcm_pipeline.core.sql_models.loading import SqlModel
from bbcm_pipeline.core.sql_models.project import Project
from bbcm_pipeline.core.steps.declaration import AuctionSteps
from bbcm_pipeline.core.steps.publication import published_tables
from bbcm_pipeline.core.steps.sql_tests import steps_of_tests
from bbcm_pipeline.core.steps.step import Pipeline, Step

# Taken on import, so that it is of the code that runs.
CODE_VERSION = code_version("core", "baltic")
_STAGING = [staging.staging_step(kind) for kind in ROWS]
# FCR takes no border capacity, so it needs no NTC and no forecast.
_NOT_IN_FCR = {*r.FRR_ONLY, r.APPLIED_NTC, i.FORECAST_FAILURE}
_FORECAST_ROWS = [ROWS[kind] for kind in (kinds.FORECAST, kinds.MARKUPS, *kinds.HISTORY_KINDS)]
_OF_THE_FIT = [ROWS[kinds.PRICES], ROWS[kinds.GENERATION], ROWS[kinds.RESIDUAL_LOAD]]
_FORECAST_SOURCES = {
    i.REFERENCE_DAYS: [ROWS[kinds.PRICES], i.AUCTION_SETTINGS],
    i.ALPHAS: [*_OF_THE_FIT, i.AUCTION_SETTINGS],
    i.ALPHA_BINS: [*_OF_THE_FIT, i.AUCTION_SETTINGS],
    i.MARKUPS: [ROWS[kinds.MARKUPS], i.NTC, i.SUPPLY_CURVES, i.AUCTION_SETTINGS],
    i.FORECAST_FAILURE: [i.SUPPLY_CURVES, i.AUCTION_SETTINGS],
}
_COMMON_FOLDERS = [*history.STEPS, *tso_figures.STEPS]
_ON_DEMAND = (*comparisons.TABLES, *replays.TABLES, ESTIMATED_DAYS, GIVEN_NTC, *studies.TABLES)
VERSION_TABLES = "version_tables"


def _from_rows_to_prices(auction: Auction) -> AuctionSteps:
    lacks = _NOT_IN_FCR if auction is Auction.FCR else ()
    step = AuctionSteps(auction.lower(), i.AUCTION_SETTINGS, ["market.mtu_minutes"], lacks)
    # fmt: off
    step.stage("input")
    step("settings", staging.read_settings, raw=staging.RAW_DAY,
         makes=[i.AUCTION_SETTINGS, i.FALLBACK_ORDER], sources={i.FALLBACK_ORDER: []})
    step("demand", inputs.validate_demand, checks=[inputs.DEMAND_CHECK],
         reads=[ROWS[kinds.DEMAND]],
         makes=[i.DEMAND])
    step("bids", inputs.validate_bids, checks=[*inputs.BID_CHECKS, inputs.UNITS_CHECK],
         reads=[ROWS[kinds.BIDS], ROWS[kinds.UNITS], i.DEMAND], settings=["market"],
         makes=[i.VALID_BIDS, i.INVALID_BIDS, i.BID_SUBMISSIONS])
    step("ntc", inputs.validate_ntc, checks=[inputs.NTC_CHECK],
         reads=[ROWS[kinds.NTC], i.DEMAND], settings=["czc"],
         makes=[i.NTC])
    step.stage("forecast")
    step("forecast", forecast.make_forecast, checks=forecast.CHECKS.values(),
         reads=[*_FORECAST_ROWS, i.NTC, i.DEMAND, i.FALLBACK_ORDER],
         settings=["czc", "alpha", "forecast", "operation.automatic_fallback"],
         makes=[i.SUPPLY_CURVES, i.MARKUPS, i.REFERENCE_DAYS, i.ALPHAS, i.ALPHA_BINS,
                i.FORECAST_FAILURE], sources=_FORECAST_SOURCES)
    step.stage("clearing")
    step("clearing", clearing.clear,
         reads=[i.VALID_BIDS, i.DEMAND, i.NTC, i.SUPPLY_CURVES, i.MARKUPS, i.FALLBACK_ORDER,
                i.FORECAST_FAILURE],
         settings=["czc", "forecast", "solver", "operation.automatic_fallback"],
         makes=[r.AUCTION_SUMMARY, r.CLEARED_VOLUMES, r.UNROUNDED_FLOWS, r.APPLIED_NTC,
                r.ENERGY_FORECAST, r.ENERGY_FLOWS],
         sources={r.APPLIED_NTC: [i.NTC, i.SUPPLY_CURVES, i.MARKUPS, i.AUCTION_SETTINGS]})
    step("ties", clearing.share_ties,
         reads=[i.VALID_BIDS, r.AUCTION_SUMMARY, r.CLEARED_VOLUMES],
         makes=[r.TIE_BREAKS])
    step("rounding", clearing.round_to_whole_mw,
         reads=[i.VALID_BIDS, i.DEMAND, r.APPLIED_NTC, r.AUCTION_SUMMARY, r.CLEARED_VOLUMES,
                r.TIE_BREAKS, r.UNROUNDED_FLOWS], settings=["czc"],
         makes=[r.AWARDS, r.ROUNDED_FLOWS, r.DEMAND_COVERAGE, r.CZC_ALLOCATIONS])
    step.stage("pricing")
    step("congestion", pricing.find_congestion,
         reads=[r.AUCTION_SUMMARY, r.ROUNDED_FLOWS, r.APPLIED_NTC, i.SUPPLY_CURVES, i.MARKUPS,
                r.ENERGY_FORECAST, r.ENERGY_FLOWS], settings=["czc"],
         makes=[r.RESERVE_FLOWS])
    step("pricing", pricing.set_prices,
         reads=[i.VALID_BIDS, r.AUCTION_SUMMARY, r.AWARDS, r.DEMAND_COVERAGE, r.RESERVE_FLOWS],
         settings=["market", "pricing"],
         makes=[r.CLEARING_PRICES])
    step("reasons", give_reasons,
         reads=[i.VALID_BIDS, i.DEMAND, r.AWARDS, r.DEMAND_COVERAGE, r.CLEARING_PRICES],
         makes=[r.BID_RESULTS])
    # fmt: on
    return step


def _from_rows_to_publication(auction: Auction, models: Sequence[SqlModel]) -> list[Step]:
    step, settlement = _from_rows_to_prices(auction), sql_models.settlement_tables(models)
    step.stage("settlement")
    for model in sql_models.of_each_auction(models):
        step.model(model)
    drafts = drafts_of(settlement)
    # fmt: off
    step("audit", audit.audit, checks=[audit.CHECK],
         reads=[*audit.READS, *settlement],
         makes=[r.AUDIT_FAULTS])
    step.stage("publication")
    step("publication", partial(publish_auction, published=drafts), publishes=True,
         reads=drafts.values(),
         makes=[PUBLICATION])
    # fmt: on
    return step.steps


@lru_cache(4)
def _whole_pipeline(project: Project, on_demand: tuple[Step, ...]) -> Pipeline:
    fcr, frr = (_from_rows_to_publication(auction, project.models) for auction in Auction)
    publications = [fcr[-1], frr[-1]]
    # Nothing that follows them can clear an auction.
    tables = (*listing.RESULT, *sql_models.settlement_tables(project.models), *listing.RECORDS)
    published = published_tables("published_tables", "published", publications, tables)
    of_frr = {table.name: [frr[-1].makes[0].key] for table in (*r.FRR_ONLY, i.NTC)}
    steps = [
        *_STAGING,
        *fcr,
        *frr,
        replace(published, sources=of_frr),
        replace(published, name=VERSION_TABLES, makes=versions.VIEWS, work=lambda _: None),
        transfers_step(publications, audit.audit_transfers),
        *_COMMON_FOLDERS,
        *on_demand,
    ]
    steps += sql_models.downstream_steps(project, [table for s in steps for table in s.makes])
    assets = {
        table.key: table for step in steps for table in step.makes if table is not studies.RUNS
    }
    views = {step.makes[0] for step in steps if step.model and step.is_on_demand}
    for test in steps_of_tests(project, assets, PUBLICATIONS):
        steps.append(replace(test, is_on_demand=not views.isdisjoint(test.after)))
    return Pipeline(steps, CODE_VERSION, AuctionTask, (*versions.TABLES, *_ON_DEMAND))


def read_project(data: DataDirectory | None, files: tuple[SqlFile, ...] = ()) -> Project:
    """By default, from the files as they are now. Without a data directory, the product's alone."""
    staged = (table for step in (*_STAGING, *_COMMON_FOLDERS) for table in step.makes)
    recorded = transfers.TRANSFERS, transfers.INVALID_TRANSFERS, transfers.TRANSFER_RUNS
    own = (*staged, *listing.RESULT, *listing.RECORDS, *versions.VIEWS, *recorded, *_ON_DEMAND)
    return sql_models.project_of(data, files or sql_models.sql_files(data), own)


def build_pipeline(
    data: DataDirectory | None, on_demand: tuple[Step, ...] = (), files: tuple[SqlFile, ...] = ()
) -> Pipeline:
    """The steps `on_demand` run those of an auction, so they are declared above this module."""
    return _whole_pipeline(read_project(data, files), on_demand)


@cache
def pipeline_to_prices() -> Pipeline:
    """It needs no SQL model, and so no data directory."""
    fcr, frr = (_from_rows_to_prices(auction).steps for auction in Auction)
    return Pipeline([*_STAGING, *fcr, *frr], CODE_VERSION, AuctionTask)
