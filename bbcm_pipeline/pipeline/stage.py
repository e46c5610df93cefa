"""A step of the run. Each of its tables is an asset, and each of its rules an asset check."""

from collections.abc import Callable
from dataclasses import dataclass

from bbcm_pipeline.market.products import Auction
from bbcm_pipeline.pipeline.state import AuctionRun, DayRun
from bbcm_pipeline.quality.rules import Rule
from bbcm_pipeline.warehouse.table import Table


@dataclass(frozen=True, eq=False)
class Stage:
    name: str
    group: str
    work: Callable[[DayRun], None]
    needs: tuple["Stage", ...]
    # Published with the result.
    tables: tuple[Table, ...] = ()
    # Gone when the run ends.
    scratch: tuple[Table, ...] = ()
    # They are about the stage's first table.
    rules: tuple[Rule, ...] = ()
    # A broken rule costs a bid, not the auction.
    sets_aside: bool = False
    # Otherwise the rules are one check, of this name.
    check: str = "valid_rows"

    @property
    def outputs(self) -> tuple[Table, ...]:
        return (*self.scratch, *self.tables)

    def run(self, run: DayRun) -> None:
        """Do the work once, after that of any stage that it needs and that has not run."""
        if self.name in run.done:
            return
        for stage in self.needs:
            stage.run(run)
        run.progress(self.name.replace("_", " "))
        for table in self.outputs:
            run.con.execute(table.create)
        if auctions := run.going():
            with run.stopping(auctions):
                self.work(run)
        run.done.add(self.name)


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
