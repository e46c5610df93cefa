"""The resource that holds a day's run, and what a run can be configured with."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from datetime import date
from typing import Any

import dagster as dg

from bbcm_pipeline.baltic.inputs.source import Folders
from bbcm_pipeline.baltic.market.calendar import FIRST_DELIVERY_DAY, MARKET_TIME
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.operation.attempts import Attempts
from bbcm_pipeline.baltic.operation.watch import watching
from bbcm_pipeline.baltic.state import DayRun
from bbcm_pipeline.baltic.tables.results import PUBLICATIONS
from bbcm_pipeline.core.data_directory import DataDirectory

DAY_RUN = "day_run"
CLEAR_DAY = "clear_day"
AUCTION_JOBS = {Auction.FCR: "clear_fcr", Auction.FRR: "clear_frr"}
DEFAULT_REASON = "Ordered by the operator."
# The offset of 2 adds today and tomorrow to the days that have ended.
DELIVERY_DAYS = dg.DailyPartitionsDefinition(
    start_date=FIRST_DELIVERY_DAY.isoformat(), timezone=MARKET_TIME.key, end_offset=2
)
_CONFIG = {
    "fallback": dg.Field(bool, False, description="Clear by the fallback procedure."),
    "fallback_reason": dg.Field(str, DEFAULT_REASON, description="Published with the result."),
    "fallback_auctions": dg.Field(
        {str: str}, {}, description="For one auction alone: FCR or FRR, and the reason."
    ),
}


def job_name(auctions: list[Auction]) -> str:
    return AUCTION_JOBS[auctions[0]] if len(auctions) == 1 else CLEAR_DAY


def fallback_config(reasons: Mapping[Auction, str]) -> dict[str, Any]:
    config = {"fallback_auctions": {str(auction): reason for auction, reason in reasons.items()}}
    return {"resources": {DAY_RUN: {"config": config}}} if reasons else {}


def day_run_resource(data: DataDirectory, prepared: DayRun | None) -> dg.ResourceDefinition:
    @dg.resource(
        _CONFIG, description="This run's tables and results, in memory until they are published."
    )
    def day_run(context: dg.InitResourceContext) -> Iterator[DayRun]:
        job = context.run
        if job is None or (partition := job.tags.get("dagster/partition")) is None:
            raise dg.Failure("A run clears one delivery day. Choose a partition, or a backfill.")
        day = date.fromisoformat(partition)
        auctions = [a for a in Auction if AUCTION_JOBS[a] == job.job_name] or list(Auction)
        run = prepared or DayRun(day, Folders(data, day), auctions)
        run.run_id = job.run_id
        _order_fallback(run, context.resource_config)
        selection = job.asset_selection
        with ExitStack() as stack:
            if prepared is None:
                stack.enter_context(run.con)
            if data.root.is_dir() and (
                not selection or dg.AssetKey(PUBLICATIONS.name) in selection
            ):
                if prepared is None:
                    stack.enter_context(Attempts(data).alive(job.run_id))
                stack.enter_context(watching(data, run, job.run_id))
            yield run
            noted = len(run.notes)
        if context.log:
            for note in run.notes[noted:]:
                context.log.warning(str(note))

    return day_run


def _order_fallback(run: DayRun, config: Mapping[str, Any]) -> None:
    reasons = config["fallback_auctions"]
    if unknown := set(reasons) - set(Auction):
        raise dg.Failure(f"'{min(unknown)}' is not an auction. Use FCR or FRR.")
    for auction in run.auctions:
        if config["fallback"] or auction.auction in reasons:
            given = reasons.get(auction.auction, config["fallback_reason"])
            auction.fallback_reason = given or DEFAULT_REASON
