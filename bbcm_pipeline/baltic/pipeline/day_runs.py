"""A delivery day as a partition, and its steps run without Dagster."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from bbcm_pipeline.baltic.clearing.steps import fallback_reason
from bbcm_pipeline.baltic.inputs.source import Folders, Source
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.baltic.pipeline.steps import build_pipeline, pipeline_to_prices
from bbcm_pipeline.baltic.settlement.day_versions import SCHEMAS
from bbcm_pipeline.baltic.tables.records import Tables, auction_input
from bbcm_pipeline.baltic.tables.results import AUDIT_FAULTS
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.steps.report import Report
from bbcm_pipeline.core.steps.runner import Runner
from bbcm_pipeline.core.steps.step import Partition
from bbcm_pipeline.core.warehouse.builds import UNDATED

# All that the clearing reads.
BEFORE_CLEARING = ("valid_bids", "demand", "supply_curves")


def partition_of(day: date, source: Source) -> Partition:
    return Partition(str(day), {"delivery_day": day}, SCHEMAS, source)


def day_in(data: DataDirectory, day: date) -> Partition:
    return partition_of(day, Folders(data, day))


def undated_in(data: DataDirectory) -> Partition:
    """For a step whose tables have no days."""
    return Partition(UNDATED, {}, (), Folders(data, date.min))


@dataclass(frozen=True)
class AuctionDrafts:
    """One auction's part of a run."""

    auction: Auction
    day: date
    report: Report

    @cached_property
    def tables(self) -> Tables:
        return self.report.tables(self.auction.lower())

    @property
    def error(self) -> Exception | None:
        return self.report.error_of(self.auction.lower())

    @property
    def fallback_reason(self) -> str | None:
        return fallback_reason(self.tables)

    @cached_property
    def input(self) -> AuctionInput:
        text = self.tables["auction_settings"].rows["settings"][0].as_py()
        settings = Settings.model_validate_json(text)
        day = DeliveryDay.of(self.day, settings.market.mtu_minutes)
        return auction_input(self.tables, self.auction, day, settings)


def run_in_memory(
    day: date,
    source: Source,
    auctions: Sequence[Auction],
    tables: Collection[str],
    progress: Callable[[str], None] = lambda _: None,
) -> list[AuctionDrafts]:
    """Make these drafts, where the auction has them. Nothing is written."""
    pipeline = build_pipeline(None) if AUDIT_FAULTS.name in tables else pipeline_to_prices()
    keys = {f"{auction.lower()}/{name}" for auction in auctions for name in tables}
    runner = Runner(pipeline, partition_of(day, source), progress=progress)
    report = Report.of(runner, pipeline.up_to(keys & pipeline.makers.keys()))
    return [AuctionDrafts(auction, day, report) for auction in auctions]
