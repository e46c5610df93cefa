"""A stage's work, done for each auction apart."""

from collections.abc import Callable

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.state import AuctionRun, DayRun


def per_auction(
    work: Callable[[DayRun, AuctionRun], None], only: Auction | None = None
) -> Callable[[DayRun], None]:
    """Work for each auction that is being cleared. Trouble in one never stops the other."""

    def each(run: DayRun) -> None:
        for auction in run.clearing(only):
            with run.stopping([auction]):
                work(run, auction)

    return each


def for_frr(work: Callable[[DayRun, AuctionRun], None]) -> Callable[[DayRun], None]:
    return per_auction(work, Auction.FRR)


def for_forecast(work: Callable[[DayRun, AuctionRun], None]) -> Callable[[DayRun], None]:
    """Work for FRR that its fallback does without."""

    def unless_fallback(run: DayRun, frr: AuctionRun) -> None:
        if frr.fallback_reason is None:
            with run.falling_back(frr):
                work(run, frr)

    return for_frr(unless_fallback)
