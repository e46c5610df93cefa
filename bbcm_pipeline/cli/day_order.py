"""What goes to the process that runs a day, and what comes back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.pipeline.parts import Part


@dataclass(frozen=True)
class DayOrder:
    day: date
    auctions: tuple[Auction, ...] = tuple(Auction)
    # The auctions to clear by fallback, and why.
    fallbacks: Mapping[Auction, str] = field(default_factory=dict)
    force: bool = False
    # In Dagster's selection syntax. By default, the whole job.
    select: str | None = None
    part: Part = Part.WHOLE
    # Why a new version is published.
    correction: str = ""
    # Whether to publish only an auction that has no result yet.
    keep_results: bool = False


@dataclass(frozen=True)
class DaySummary:
    day: date
    # The day in one line, for the closing table of a range.
    outcome: str
    details: str = ""
    problems: tuple[str, ...] = ()
