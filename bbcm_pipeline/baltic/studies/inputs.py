"""A day's auctions and history, read by the steps of a run."""

from collections.abc import Sequence
from datetime import date, timedelta

from bbcm_pipeline.baltic.estimate.directory import OnCurve
from bbcm_pipeline.baltic.history.series import check_history
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.source import Folders
from bbcm_pipeline.baltic.market.calendar import midnight_utc
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.pipeline.day_runs import BEFORE_CLEARING, run_in_memory
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.quality.rules import require_valid
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.readers.settings_file import Changes
from bbcm_pipeline.core.sql import Connection


def auction_inputs(
    data: DataDirectory,
    day: date,
    auctions: Sequence[Auction] = tuple(Auction),
    changes: Changes | None = None,
    curve: str = "",
) -> list[AuctionInput]:
    """Of the auctions that have demand. No limit is raised yet for a counterflow."""
    drafts = run_in_memory(day, source_of(data, day, curve, changes), auctions, BEFORE_CLEARING)
    for auction in drafts:
        if auction.error:
            raise auction.error
        # A study needs the forecast that a run with automatic fallback can do without.
        if auction.fallback_reason:
            raise InputError(auction.fallback_reason)
    return [auction.input for auction in drafts if auction.input.demand_mtus]


def source_of(
    data: DataDirectory, day: date, curve: str, changes: Changes | None = None
) -> Folders:
    return OnCurve(data, day, changes, curve=curve) if curve else Folders(data, day, changes)


def history_source(data: DataDirectory, day: date) -> Folders:
    """Without general prices, a day borrows the history of the next day that has its own."""
    if not (own := Folders(data, day)).has(kinds.PRICES):
        for later in data.days():
            if later > day and data.history(later) != data.general_history:
                return Folders(data, later)
    return own


def read_series(
    con: Connection,
    source: Folders,
    kind: FileKind,
    first: date,
    last: date,
    zones: tuple[str, ...] = (),
) -> None:
    """Create `<prefix>_series` for these days, and for these zones if any are named."""
    since, until = midnight_utc(first), midnight_utc(last + timedelta(days=1))
    where = f"(start IS NULL OR (start >= '{since}' AND start < '{until}'))"
    source.stage(con, kind, where + (f" AND (zone IS NULL OR zone IN {zones})" if zones else ""))
    require_valid(check_history(con, kind))
