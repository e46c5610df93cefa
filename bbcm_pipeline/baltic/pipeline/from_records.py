"""The auction's own steps, from the clearing on, for input that is no day's files."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

from bbcm_pipeline.baltic.inputs.staging import write_settings
from bbcm_pipeline.baltic.inputs.steps import write_demand, write_ntc
from bbcm_pipeline.baltic.market.bids import Bid
from bbcm_pipeline.baltic.market.calendar import to_utc
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.pipeline.steps import pipeline_to_prices
from bbcm_pipeline.baltic.tables import inputs
from bbcm_pipeline.baltic.tables.results import AUCTION_SUMMARY
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.core.steps.runner import Runner
from bbcm_pipeline.core.steps.step import Partition, Pipeline, Step
from bbcm_pipeline.core.steps.store import Store


def from_the_clearing(
    pipeline: Pipeline,
    day: date,
    auction: Auction,
    write: Callable[[AuctionTask], None],
    progress: Callable[[str], None] = lambda _: None,
) -> Runner:
    """In memory. `write` gives the drafts that come before the clearing, or leaves them empty."""
    schema = auction.lower()
    steps = [step for step in pipeline.steps if step.schema == schema and not step.publishes]
    first = steps.index(pipeline.makers[AUCTION_SUMMARY.draft(schema).key])
    given = Step("given", "", write, tuple(t for step in steps[:first] for t in step.makes))
    partition = Partition(str(day), {"delivery_day": day}, (), None)
    runner = Runner(pipeline, partition, Store(), progress=progress)
    run_whole(runner, [given, *steps[first:]])
    return runner


def run_whole(runner: Runner, steps: Sequence[Step]) -> None:
    for done in runner.run(steps):
        if done.error:
            raise done.error


def priced(auction: AuctionInput) -> Runner:
    """As far as its prices. It is never cleared by fallback."""
    operation = auction.settings.operation.model_copy(update={"automatic_fallback": False})
    own = replace(auction, settings=auction.settings.model_copy(update={"operation": operation}))
    write = partial(_write, auction=own)
    return from_the_clearing(pipeline_to_prices(), auction.day.date, auction.auction, write)


def _write(task: AuctionTask, auction: AuctionInput) -> None:
    task.settings, task.day = auction.settings, auction.day
    write_settings(task, auction.settings)
    write_demand(task, auction.demand)
    _write_bids(task, auction.bids)
    if auction.auction is Auction.FRR:
        write_ntc(task, inputs.NTC, auction.ntc)
        task.write(inputs.SUPPLY_CURVES, auction.forecast)
        task.write(inputs.MARKUPS, auction.markups)


def _write_bids(task: AuctionTask, book: Sequence[Bid]) -> None:
    bids = [bid for bid in book for _ in bid.offers]
    offers = [offer for bid in book for offer in bid.offers]
    task.write(
        inputs.VALID_BIDS,
        bids,
        mtu=[offer.mtu for offer in offers],
        offered_mw=[offer.quantity_mw for offer in offers],
        bid_price_eur_mw_h=[offer.price_eur_mw_h for offer in offers],
        min_quantity_mw=[offer.min_quantity_mw for offer in offers],
        submitted_at_utc=[bid.submitted_at and to_utc(bid.submitted_at) for bid in bids],
        unit_max_mw=[None] * len(bids),
        unit_may_be_indivisible=[None] * len(bids),
    )
