"""The Baltic market in Dagster: its partitions, its jobs, and what a run can be told."""

from collections.abc import Collection, Mapping
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import dagster as dg
from pydantic import Field

from bbcm_pipeline.baltic.inputs import kinds, staging
from bbcm_pipeline.baltic.inputs.source import Folders
from bbcm_pipeline.baltic.market.calendar import FIRST_DELIVERY_DAY, MARKET_TIME
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.runs import partition_of
from bbcm_pipeline.baltic.tables.publication import PUBLICATIONS
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers.reader import visible_files
from bbcm_pipeline.core.steps.step import Partition, Pipeline, RawFolder, Step
from bbcm_pipeline.orchestration.day_observer import DayObserver
from bbcm_pipeline.orchestration.jobs import Job, market_definitions
from bbcm_pipeline.orchestration.market import Market, RunOptions

DAY_RUN = "day_run"
CLEAR_DAY = "clear_day"
AUCTION_JOBS = {Auction.FCR: "clear_fcr", Auction.FRR: "clear_frr"}
DEFAULT_REASON = "Ordered by the operator."
# The offset of 2 adds today and tomorrow to the days that have ended.
DELIVERY_DAYS = dg.DailyPartitionsDefinition(
    start_date=FIRST_DELIVERY_DAY.isoformat(), timezone=MARKET_TIME.key, end_offset=2
)


class DayOptions(RunOptions):
    """What a delivery day's run can be told."""

    fallback: bool = Field(default=False, description="Clear by the fallback procedure.")
    fallback_reason: str = Field(default=DEFAULT_REASON, description="Published with the result.")
    fallback_auctions: dict[str, str] = Field(
        default={}, description="For one auction alone: FCR or FRR, and the reason."
    )

    def fallbacks(self) -> dict[Auction, str]:
        if unknown := set(self.fallback_auctions) - set(Auction):
            raise InputError(f"'{min(unknown)}' is not an auction. Use FCR or FRR.")
        return {
            auction: self.fallback_auctions.get(auction, self.fallback_reason) or DEFAULT_REASON
            for auction in Auction
            if self.fallback or auction in self.fallback_auctions
        }


def job_name(auctions: Collection[Auction]) -> str:
    return AUCTION_JOBS[min(auctions)] if len(auctions) == 1 else CLEAR_DAY


def run_config(fallbacks: Mapping[Auction, str], force: bool = False) -> dict[str, Any]:
    config: dict[str, Any] = {"force": True} if force else {}
    if fallbacks:
        config["fallback_auctions"] = {str(name): reason for name, reason in fallbacks.items()}
    return {"resources": {DAY_RUN: {"config": config}}} if config else {}


def baltic_market(data: DataDirectory, pipeline: Pipeline) -> Market:
    def partition(key: str, options: DayOptions) -> Partition:
        day = date.fromisoformat(key)
        return partition_of(day, Folders(data, day, fallbacks=options.fallbacks()))

    def raw_files(raw: RawFolder, key: str) -> list[Path]:
        if raw is staging.RAW_DAY:
            return visible_files(data.raw / key, data.raw / key / "history")
        if raw is staging.RAW_HISTORY:
            return visible_files(data.general_history)
        if raw is staging.RAW_UNITS:
            files = visible_files(data.raw)
            return [path for path in files if path.name.lower().startswith(kinds.UNITS.prefix)]
        return data.general_settings_files()

    return Market(
        "baltic",
        data,
        pipeline,
        DELIVERY_DAYS,
        DAY_RUN,
        DayOptions(),
        partition,
        raw_files,
        lambda: list(map(str, data.days())),
        PUBLICATIONS.key,
        partial(DayObserver, data),
    )


def baltic_definitions(market: Market) -> dg.Definitions:
    def is_for(auction: Auction, step: Step) -> bool:
        needing = market.pipeline.auctions_needing(step)
        return auction.lower() in needing or not needing

    jobs = {CLEAR_DAY: Job("Clear both auctions of a delivery day, and publish the tables.")}
    for auction, name in AUCTION_JOBS.items():
        description = f"Clear only {auction} of a delivery day, and publish the tables."
        jobs[name] = Job(description, partial(is_for, auction))
    return market_definitions(market, jobs)
