"""What a run knows so far. Nothing here is visible to users until it is published."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Self

from bbcm_pipeline.baltic.forecast.alpha import AlphaFit
from bbcm_pipeline.baltic.forecast.recent import RecentHistory
from bbcm_pipeline.baltic.inputs.source import InputFile, Source
from bbcm_pipeline.baltic.market.bids import InvalidBid
from bbcm_pipeline.baltic.market.calendar import DeliveryDay, utc_now
from bbcm_pipeline.baltic.market.inputs import AuctionInput, Markup, ZoneForecast
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.market.results import Allocation, Clearing, ClearingPrice, ReserveFlow
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.baltic.market.transfers import InvalidTransfer
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.sql import literal
from bbcm_pipeline.core.steps.run import Note, Run, problem_of
from bbcm_pipeline.core.warehouse.rows import append
from bbcm_pipeline.core.warehouse.table import Table


@dataclass
class AuctionRun:
    """One auction's way through the stages. Each stage sets the fields that it finds."""

    auction: Auction
    skipped: bool = False
    published: bool = False
    # What stopped the auction.
    error: Exception | None = None
    # Why it is cleared by the fallback procedure, if it is.
    fallback_reason: str | None = None
    invalid_transfers: tuple[InvalidTransfer, ...] = ()
    invalid_bids: tuple[InvalidBid, ...] = ()
    input: AuctionInput = field(init=False)
    clearing: Clearing = field(init=False)
    allocation: Allocation = field(init=False)
    flows: tuple[ReserveFlow, ...] = ()
    prices: tuple[ClearingPrice, ...] = ()

    @property
    def problem(self) -> str | None:
        return problem_of(self.error) if self.error else None


@dataclass
class ForecastParts:
    given: tuple[ZoneForecast, ...] = ()
    given_markups: tuple[Markup, ...] = ()
    # The zones that the given forecast leaves to history.
    from_history: tuple[str, ...] = ()
    history: RecentHistory | None = None
    reference_day: date | None = None
    alphas: tuple[AlphaFit, ...] = ()


class DayRun(Run):
    def __init__(
        self,
        day: date,
        source: Source,
        auctions: Sequence[Auction] = tuple(Auction),
        progress: Callable[[str], None] = lambda _: None,
    ) -> None:
        super().__init__(progress)
        self.source = source
        self.day = DeliveryDay.of(day)
        self.settings = Settings()
        self.run_id: str | None = None
        self.started_at_utc = utc_now()
        # Hashed before any is read, so that a change during the run shows afterwards.
        self.input_files: Sequence[InputFile] = ()
        self.auctions = [AuctionRun(auction) for auction in auctions]
        self.forecast = ForecastParts()

    def going(self, only: Auction | None = None) -> list[AuctionRun]:
        """The auctions that have not stopped."""
        return [a for a in self.auctions if a.error is None and only in (None, a.auction)]

    def clearing(self, only: Auction | None = None) -> list[AuctionRun]:
        """The auctions that have not stopped, and have demand."""
        return [auction for auction in self.going(only) if not auction.skipped]

    def perform(self, work: Callable[[Self], None]) -> None:
        if auctions := self.going():
            with self.stopping(auctions):
                work(self)

    @property
    def errors(self) -> dict[str, Exception]:
        return {a.auction: a.error for a in self.auctions if a.error}

    @property
    def has_work_left(self) -> bool:
        return bool(self.clearing())

    @property
    def has_published(self) -> bool:
        return any(auction.published for auction in self.auctions)

    @contextmanager
    def stopping(self, auctions: Iterable[AuctionRun]) -> Iterator[None]:
        """An error stops these auctions, and no other."""
        try:
            yield
        except Exception as error:
            for auction in auctions:
                auction.error = error

    @contextmanager
    def falling_back(self, auction: AuctionRun) -> Iterator[None]:
        """If the settings allow it, an error leads to the fallback rather than to no result."""
        try:
            yield
        except Exception as error:
            if not self.settings.operation.automatic_fallback:
                raise
            said = str(error) if isinstance(error, BbcmError) else repr(error)
            auction.fallback_reason = f"The optimisation gave no result: {said}"

    def warn(self, auction: Auction | None, *messages: str) -> None:
        self.notes += [Note(auction, message) for message in messages]

    def read(self, kind: FileKind, auction: Auction | None = None, where: str = "true") -> None:
        self.warn(auction, *self.source.stage(self.con, kind, where))

    def write(self, table: Table, auction: Auction, records: Sequence[Any], **given: Any) -> None:
        """Append records. A column is their attribute of that name, or a list in `given`."""
        derived = {
            "delivery_day": f"DATE '{self.day.date}'",
            "auction": literal(auction),
            "start_utc": f"TIMESTAMP '{self.day.start_utc}'"
            f" + to_minutes((mtu - 1) * {self.day.mtu_minutes})",
        }
        append(self.con, table, records, derived, **given)
