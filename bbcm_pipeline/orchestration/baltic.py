"""The Baltic market in Dagster: its partitions, its jobs, and what a run can be told."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import date
from functools import cache, partial
from typing import Any

import dagster as dg
from pydantic import Field

from bbcm_pipeline.baltic.inputs.source import Folders, general_settings
from bbcm_pipeline.baltic.market.calendar import MARKET_TIME
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.baltic.operation.watch import Watch
from bbcm_pipeline.baltic.pipeline.day_runs import partition_of, undated_in
from bbcm_pipeline.baltic.pipeline.parts import Part
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.steps.step import Partition, Pipeline
from bbcm_pipeline.core.warehouse.builds import UNDATED
from bbcm_pipeline.orchestration.jobs import Job
from bbcm_pipeline.orchestration.market import AuctionOptions, Market

DAY_RUN = "day_run"
# The parts that also have a job for each auction, such as `clear_fcr`.
_BY_AUCTION = {
    Part.WHOLE: ("clear", "Clear only {} of a delivery day, and publish the tables."),
    Part.PUBLISH: ("publish", "Publish only {}'s drafts of a delivery day, as they are stored."),
}
_DESCRIPTIONS = {
    Part.WHOLE: "Clear both auctions of a delivery day, and publish the tables.",
    Part.DRAFT: "Clear a delivery day as far as its audited drafts, and publish nothing.",
    Part.PUBLISH: "Publish a delivery day's drafts as they are stored.",
    Part.TRANSFERS: "Record a delivery day's transfers against its published awards.",
}
# Dagster's dialog has this filter built in.
_HIDDEN_DAYS = (
    " For tomorrow, or a day over 90 days ago, click 'Show all partitions' in the dialog."
)
DEFAULT_REASON = "Ordered by the operator."


def first_delivery_day(data: DataDirectory) -> date:
    """Wrong settings fail each run, and must not unload the definitions."""
    with suppress(InputError):
        return general_settings(data).market.first_delivery_day
    return Settings().market.first_delivery_day


@cache
def delivery_days(first: date) -> dg.DailyPartitionsDefinition:
    # The offset of 2 adds today and tomorrow to the days that have ended.
    return dg.DailyPartitionsDefinition(
        start_date=first.isoformat(), timezone=MARKET_TIME.key, end_offset=2
    )


class DayOptions(AuctionOptions):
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


def job_name(auctions: Collection[Auction], part: Part = Part.WHOLE) -> str:
    if part in _BY_AUCTION and len(auctions) == 1:
        return f"{_BY_AUCTION[part][0]}_{min(auctions).lower()}"
    return str(part)


def run_config(
    fallbacks: Mapping[Auction, str],
    force: bool = False,
    correction: str = "",
    keep_results: bool = False,
) -> dict[str, Any]:
    given = {"force": force, "correction": correction, "keep_results": keep_results}
    config: dict[str, Any] = {key: value for key, value in given.items() if value}
    if fallbacks:
        config["fallback_auctions"] = {str(name): reason for name, reason in fallbacks.items()}
    return {"resources": {DAY_RUN: {"config": config}}} if config else {}


def baltic_market(
    data: DataDirectory, pipeline: Pipeline, edited: Pipeline | None = None
) -> Market:
    def partition(key: str, options: DayOptions) -> Partition:
        if key == UNDATED:
            return undated_in(data)
        day = date.fromisoformat(key)
        return partition_of(day, Folders(data, day, fallbacks=options.fallbacks()))

    return Market(
        "baltic",
        data,
        pipeline,
        delivery_days(first_delivery_day(data)),
        DAY_RUN,
        DayOptions(),
        partition,
        data.raw,
        data.day_folders,
        _BY_AUCTION[Part.PUBLISH][0],
        partial(Watch, data),
        edited,
    )


def day_job(pipeline: Pipeline, part: Part, auctions: Collection[Auction] = tuple(Auction)) -> Job:
    name, steps = job_name(auctions, part), part.steps(pipeline, auctions)
    what = _DESCRIPTIONS[part] if name == part else _BY_AUCTION[part][1].format(min(auctions))
    return Job(name, what + _HIDDEN_DAYS, steps.__contains__)


def baltic_jobs(pipeline: Pipeline) -> list[Job]:
    apart = (day_job(pipeline, part, [auction]) for part in _BY_AUCTION for auction in Auction)
    return [*(day_job(pipeline, part) for part in Part), *apart]
