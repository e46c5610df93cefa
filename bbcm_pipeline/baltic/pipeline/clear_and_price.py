"""An auction's result in memory, for those who ask "what if" and store no step."""

from bbcm_pipeline.baltic.clearing.rounding import round_volumes
from bbcm_pipeline.baltic.clearing.ties import break_ties
from bbcm_pipeline.baltic.clearing.volumes import clear_volumes
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.results import Allocation, Clearing, ClearingPrice
from bbcm_pipeline.baltic.pricing.congestion import mark_congestion
from bbcm_pipeline.baltic.pricing.prices import find_prices


def cleared_and_rounded(auction: AuctionInput) -> tuple[Clearing, Allocation]:
    clearing = break_ties(auction, clear_volumes(auction))
    return clearing, round_volumes(auction, clearing)


def priced(
    auction: AuctionInput, clearing: Clearing, allocation: Allocation
) -> tuple[ClearingPrice, ...]:
    return find_prices(auction, allocation, mark_congestion(auction, clearing, allocation))
