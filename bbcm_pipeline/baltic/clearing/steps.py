"""From validated input to volumes and prices."""

from types import SimpleNamespace

from bbcm_pipeline.baltic.clearing.counterflow import with_counterflow_limits
from bbcm_pipeline.baltic.clearing.fallback import clear_by_fallback
from bbcm_pipeline.baltic.clearing.rounding import round_volumes
from bbcm_pipeline.baltic.clearing.ties import break_ties
from bbcm_pipeline.baltic.clearing.volumes import clear_volumes
from bbcm_pipeline.baltic.forecast import steps as energy
from bbcm_pipeline.baltic.inputs import steps as orders
from bbcm_pipeline.baltic.market.results import AuctionSummary
from bbcm_pipeline.baltic.per_auction import per_auction
from bbcm_pipeline.baltic.pricing.congestion import mark_congestion
from bbcm_pipeline.baltic.pricing.prices import find_prices
from bbcm_pipeline.baltic.state import AuctionRun, DayRun
from bbcm_pipeline.baltic.tables import results as tables
from bbcm_pipeline.core.errors import SolverError
from bbcm_pipeline.core.steps.stage import Stage


def _clear(run: DayRun, auction: AuctionRun) -> None:
    name = auction.auction

    def progress(step: str) -> None:
        run.progress(f"clearing {name}: {step}")

    if auction.fallback_reason is None:
        with run.falling_back(auction):
            if (raised := with_counterflow_limits(auction.input)) is not auction.input:
                auction.input = raised
                energy.write_ntc(run, auction)
            auction.clearing = clear_volumes(auction.input, progress)
            if run.settings.operation.automatic_fallback:
                _require_least_curtailment(auction.clearing.summary)
    if reason := auction.fallback_reason:
        auction.clearing, auction.allocation = clear_by_fallback(auction.input, reason, progress)
        run.warn(name, f"Cleared by the fallback procedure. {reason}")
    clearing = auction.clearing
    run.write(tables.AUCTION_SUMMARY, name, [clearing.summary])
    run.write(tables.ENERGY_FORECAST, name, clearing.energy)
    run.write(tables.ENERGY_FLOWS, name, clearing.energy_flows)
    if clearing.summary.time_limit_reached:
        run.warn(name, "solver.time_limit_s cut the search short. This is the best result found.")
    for zone in sorted({row.zone for row in clearing.energy if row.clipped}):
        mtus = [row.mtu for row in clearing.energy if row.clipped and row.zone == zone]
        run.warn(name, f"The energy price of {zone} is clipped in {run.day.describe(mtus)}.")


def _require_least_curtailment(summary: AuctionSummary) -> None:
    if summary.time_limit_reached and summary.curtailed_mw > summary.curtailed_bound_mw + 0.01:
        raise SolverError("solver.time_limit_s passed before the demand was covered.")


def _break_ties(run: DayRun, auction: AuctionRun) -> None:
    cleared = auction.clearing
    if auction.fallback_reason is None:
        auction.clearing = break_ties(auction.input, cleared)
    moves = [
        SimpleNamespace(bsp=bid.bsp, bid_id=bid.bid_id, mtu=mtu, cleared_mw=old, unrounded_mw=new)
        for lot, *volumes in zip(
            auction.input.lots, cleared.volumes_mw, auction.clearing.volumes_mw, strict=True
        )
        for slot, old, new in zip(lot.slots, *volumes, strict=True)
        if old != new
        for bid in lot.bids
        for mtu in slot.mtus
    ]
    run.write(tables.TIE_BREAKS, auction.auction, moves)


def _round(run: DayRun, auction: AuctionRun) -> None:
    if auction.fallback_reason is None:
        auction.allocation = round_volumes(auction.input, auction.clearing)
    allocation = auction.allocation
    run.write(tables.ROUNDED_FLOWS, auction.auction, allocation.flows)
    run.write(tables.DEMAND_COVERAGE, auction.auction, allocation.coverage)
    run.write(tables.CZC_ALLOCATIONS, auction.auction, allocation.czc)


def _mark_congestion(run: DayRun, auction: AuctionRun) -> None:
    auction.flows = mark_congestion(auction.input, auction.clearing, auction.allocation)
    run.write(tables.RESERVE_FLOWS, auction.auction, auction.flows)


def _find_prices(run: DayRun, auction: AuctionRun) -> None:
    # In fallback, each area is priced alone.
    coupling = () if auction.fallback_reason else auction.flows
    auction.prices = find_prices(auction.input, auction.allocation, coupling)
    run.write(tables.CLEARING_PRICES, auction.auction, auction.prices)


VOLUMES = Stage(
    "clearing",
    "clearing",
    per_auction(_clear),
    (orders.DEMAND, orders.BIDS, energy.NTC, energy.CURVES),
    (tables.AUCTION_SUMMARY, tables.ENERGY_FORECAST, tables.ENERGY_FLOWS),
)
TIES = Stage("ties", "clearing", per_auction(_break_ties), (VOLUMES,), scratch=(tables.TIE_BREAKS,))
ROUNDING = Stage(
    "rounding",
    "clearing",
    per_auction(_round),
    (TIES,),
    (tables.DEMAND_COVERAGE, tables.CZC_ALLOCATIONS),
    (tables.ROUNDED_FLOWS,),
)
CONGESTION = Stage(
    "congestion",
    "pricing",
    per_auction(_mark_congestion),
    (VOLUMES, ROUNDING),
    (tables.RESERVE_FLOWS,),
)
PRICES = Stage(
    "pricing",
    "pricing",
    per_auction(_find_prices),
    (ROUNDING, CONGESTION),
    (tables.CLEARING_PRICES,),
)
