"""From validated input to whole MW: the volume problem, then ties, then rounding."""

from collections.abc import Iterator
from dataclasses import dataclass

from bbcm_pipeline.baltic.clearing.counterflow import with_counterflow_limits
from bbcm_pipeline.baltic.clearing.fallback import allocate_by_fallback, clear_by_fallback
from bbcm_pipeline.baltic.clearing.rounding import round_volumes
from bbcm_pipeline.baltic.clearing.shortages import local_shortfalls, unmet_by_rounding
from bbcm_pipeline.baltic.clearing.ties import break_ties
from bbcm_pipeline.baltic.clearing.volumes import clear_volumes
from bbcm_pipeline.baltic.inputs.steps import write_ntc
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.market.results import AuctionSummary, Clearing
from bbcm_pipeline.baltic.tables import results as tables
from bbcm_pipeline.baltic.tables.inputs import FALLBACK_ORDER, FORECAST_FAILURE
from bbcm_pipeline.baltic.tables.records import Tables, clearing_of, input_of
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.core.errors import SolverError


@dataclass(frozen=True, slots=True)
class _Volume:
    bsp: str
    bid_id: str
    mtu: int
    cleared_mw: float
    unrounded_mw: float


def fallback_reason(inputs: Tables) -> str | None:
    """If it is settled before the clearing that there will be a fallback."""
    found = (inputs[t.name].rows for t in (FALLBACK_ORDER, FORECAST_FAILURE) if t.name in inputs)
    return next((str(rows["reason"][0].as_py()) for rows in found if len(rows)), None)


def doubts(auction: AuctionInput) -> list[str]:
    if not auction.demand:
        count = len(auction.bids)
        return [f"{count} bid(s) are not cleared, since there is no demand."] if count else []
    return [] if auction.bids else ["There is no valid bid, so all demand goes unmet."]


def clear(task: AuctionTask) -> None:
    auction = input_of(task)
    task.warn(*doubts(auction))
    if task.is_skipped:
        return

    def progress(step: str) -> None:
        task.progress(f"clearing {task.auction}: {step}")

    if (reason := fallback_reason(task.inputs)) is None:
        try:
            auction = with_counterflow_limits(auction)
            clearing = clear_volumes(auction, progress)
            if task.settings.operation.automatic_fallback:
                _require_least_curtailment(clearing.summary)
        except Exception as error:
            reason = task.fall_back_after(error)
    if reason:
        clearing = clear_by_fallback(auction, reason, progress)
        task.warn(f"Cleared by the fallback procedure. {reason}")
    _write_clearing(task, auction, clearing)


def _require_least_curtailment(summary: AuctionSummary) -> None:
    if summary.time_limit_reached and summary.curtailed_mw > summary.curtailed_bound_mw + 0.01:
        raise SolverError("solver.time_limit_s passed before the demand was covered.")


def _write_clearing(task: AuctionTask, auction: AuctionInput, clearing: Clearing) -> None:
    task.write(tables.AUCTION_SUMMARY, [clearing.summary])
    task.write(tables.CLEARED_VOLUMES, list(_volumes(auction, clearing, clearing)))
    task.write(tables.UNROUNDED_FLOWS, clearing.flows)
    if task.auction is Auction.FRR:
        write_ntc(task, tables.APPLIED_NTC, auction.ntc)
        task.write(tables.ENERGY_FORECAST, clearing.energy)
        task.write(tables.ENERGY_FLOWS, clearing.energy_flows)
    if clearing.summary.time_limit_reached:
        task.made.is_reusable = False
        task.warn("solver.time_limit_s cut the search short. This is the best result found.")
    for zone in sorted({row.zone for row in clearing.energy if row.clipped}):
        mtus = [row.mtu for row in clearing.energy if row.clipped and row.zone == zone]
        task.warn(f"The energy price of {zone} is clipped in {task.day.describe(mtus)}.")


def _volumes(auction: AuctionInput, before: Clearing, after: Clearing) -> Iterator[_Volume]:
    return (
        _Volume(bid.bsp, bid.bid_id, mtu, old, new)
        for lot, *volumes in zip(auction.lots, before.volumes_mw, after.volumes_mw, strict=True)
        for slot, old, new in zip(lot.slots, *volumes, strict=True)
        for bid in lot.bids
        for mtu in slot.mtus
    )


def share_ties(task: AuctionTask) -> None:
    if not len(task.rows(tables.AUCTION_SUMMARY)):
        return
    auction = input_of(task)
    cleared = clearing_of(task.inputs, auction)
    if cleared.summary.status != "fallback":
        volumes = _volumes(auction, cleared, break_ties(auction, cleared))
        task.write(tables.TIE_BREAKS, [v for v in volumes if v.cleared_mw != v.unrounded_mw])


def round_to_whole_mw(task: AuctionTask) -> None:
    if task.is_skipped:
        return
    auction = input_of(task)
    clearing = clearing_of(task.inputs, auction)
    if clearing.summary.status == "fallback":
        allocation = allocate_by_fallback(auction, clearing)
    else:
        allocation = round_volumes(auction, clearing)
        task.warn(*unmet_by_rounding(auction, allocation, clearing.flows))
    task.warn(*local_shortfalls(auction, allocation))
    task.write(tables.AWARDS, allocation.bids)
    task.write(tables.ROUNDED_FLOWS, allocation.flows)
    task.write(tables.DEMAND_COVERAGE, allocation.coverage)
    if task.auction is Auction.FRR:
        task.write(tables.CZC_ALLOCATIONS, allocation.czc)
