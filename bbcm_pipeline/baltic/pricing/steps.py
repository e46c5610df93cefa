"""From the final volumes to congestion and prices."""

from bbcm_pipeline.baltic.market.results import ReserveFlow
from bbcm_pipeline.baltic.pricing.congestion import mark_congestion
from bbcm_pipeline.baltic.pricing.prices import find_prices
from bbcm_pipeline.baltic.pricing.spikes import spike_warnings
from bbcm_pipeline.baltic.tables import results as tables
from bbcm_pipeline.baltic.tables.records import (
    allocation_of,
    clearing_of,
    input_of,
    read,
    summary_of,
)
from bbcm_pipeline.baltic.tables.task import AuctionTask


def find_congestion(task: AuctionTask) -> None:
    if len(task.rows(tables.AUCTION_SUMMARY)):
        auction = input_of(task)
        clearing, allocation = clearing_of(task.inputs, auction), allocation_of(task.inputs)
        task.write(tables.RESERVE_FLOWS, mark_congestion(auction, clearing, allocation))


def set_prices(task: AuctionTask) -> None:
    if len(task.rows(tables.AUCTION_SUMMARY)):
        # In fallback, each area is priced alone.
        is_apart = summary_of(task.inputs).status == "fallback"
        flows = () if is_apart else read(task.inputs, tables.RESERVE_FLOWS, ReserveFlow)
        auction, allocation = input_of(task), allocation_of(task.inputs)
        prices = find_prices(auction, allocation, flows)
        task.write(tables.CLEARING_PRICES, prices)
        task.warn(*spike_warnings(auction, allocation.bids, prices))
