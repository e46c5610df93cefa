"""The settings, and the buy and sell orders of both auctions."""

from dataclasses import replace
from types import SimpleNamespace

from bbcm_pipeline.baltic.inputs import bid_rules, demand, kinds, units
from bbcm_pipeline.baltic.inputs.bids import check_bids
from bbcm_pipeline.baltic.market.calendar import DeliveryDay, to_utc
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.baltic.state import AuctionRun, DayRun
from bbcm_pipeline.baltic.tables import inputs as tables
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.quality.rules import HAS_ROWS, summarise
from bbcm_pipeline.core.steps.columns import staged
from bbcm_pipeline.core.steps.stage import Stage


def _read_settings(run: DayRun) -> None:
    run.input_files = run.source.files()
    settings = run.settings = run.source.settings()
    run.day = DeliveryDay.of(run.day.date, settings.market.mtu_minutes)
    run.warn(None, *run.source.warnings())
    row = SimpleNamespace(
        mtu_minutes=run.day.mtu_minutes,
        mtu_hours=run.day.mtu_hours,
        settings=settings.model_dump_json(),
        **settings.settlement.model_dump(),
    )
    for auction in run.going():
        run.write(tables.AUCTION_SETTINGS, auction.auction, [row])


def _read_demand(run: DayRun) -> None:
    run.read(kinds.DEMAND)
    checked = demand.check_demand(run.con, run.day)
    run.record(kinds.DEMAND.table, checked.outcomes, None)
    faults = [fault for fault in checked.faults if fault.rule != HAS_ROWS.name]
    if len(faults) < len(checked.faults):
        run.warn(None, "The demand files have no rows, so there is nothing to clear.")
    for auction in run.going():
        name = auction.auction
        if own := [fault for fault in faults if fault.facts["auction"] in (name, None)]:
            auction.error = InputError(summarise(own))
            continue
        rows = tuple(row for row in checked.records if row.product in name.products)
        auction.skipped = not rows
        auction.input = AuctionInput(name, run.day, run.settings, (), rows)
        run.warn(name, *demand.holes(run.day, rows))
        run.write(tables.DEMAND, name, rows, demand_mw=[row.quantity_mw for row in rows])


def _read_units(run: DayRun) -> None:
    if run.source.has(kinds.UNITS) and run.clearing():
        run.read(kinds.UNITS)
        run.require(kinds.UNITS.table, units.check_units(run.con))


def _read_bids(run: DayRun) -> None:
    if run.clearing():
        run.read(kinds.BIDS)


def _validate_bids(run: DayRun) -> None:
    if not run.clearing():
        return
    book = check_bids(run.con, run.day, run.settings)
    run.record(tables.INVALID_BIDS.name, book.outcomes, None)
    for auction in run.going():
        auction.invalid_bids = tuple(book.invalid[auction.auction])
        run.write(tables.INVALID_BIDS, auction.auction, auction.invalid_bids)
        run.write(tables.BID_SUBMISSIONS, auction.auction, book.submissions[auction.auction])
        bids = tuple(bid for bid in book.bids if bid.product in auction.auction.products)
        auction.input = replace(auction.input, bids=bids)
        _write_valid_bids(run, auction)
        run.warn(auction.auction, *_doubts(auction))


def _write_valid_bids(run: DayRun, auction: AuctionRun) -> None:
    bids = [bid for bid in auction.input.bids for _ in bid.offers]
    offers = [offer for bid in auction.input.bids for offer in bid.offers]
    run.write(
        tables.VALID_BIDS,
        auction.auction,
        bids,
        mtu=[offer.mtu for offer in offers],
        offered_mw=[offer.quantity_mw for offer in offers],
        bid_price_eur_mw_h=[offer.price_eur_mw_h for offer in offers],
        min_quantity_mw=[offer.min_quantity_mw for offer in offers],
        submitted_at_utc=[bid.submitted_at and to_utc(bid.submitted_at) for bid in bids],
    )


def _doubts(auction: AuctionRun) -> list[str]:
    bids = auction.input.bids
    if auction.skipped:
        return [f"{len(bids)} bid(s) are not cleared, since there is no demand."] if bids else []
    if not bids:
        return ["There is no valid bid, so all demand goes unmet."]
    return [
        f"The resting duration of bid '{bid.bid_id}' of '{bid.bsp}' does not bind: "
        "that needs a minimum quantity above 1 MW in every MTU."
        for lot in auction.input.lots
        for bid in lot.bids
        if (bid.resting_mtus or 0) > 1 and not lot.resting_mtus
    ]


SETTINGS = Stage("settings", "ingest", _read_settings, (), (tables.AUCTION_SETTINGS,))
DEMAND = Stage(
    "demand",
    "ingest",
    _read_demand,
    (SETTINGS,),
    (tables.DEMAND,),
    (staged(kinds.DEMAND),),
    demand.RULES,
)
UNITS = Stage("units", "ingest", _read_units, (DEMAND,), (), (staged(kinds.UNITS),), units.RULES)
BID_ROWS = Stage("bids", "ingest", _read_bids, (DEMAND,), (), (staged(kinds.BIDS),))
BIDS = Stage(
    "bid_validation",
    "quality",
    _validate_bids,
    (BID_ROWS, UNITS),
    (tables.INVALID_BIDS, tables.VALID_BIDS, tables.BID_SUBMISSIONS),
    rules=(
        HAS_ROWS,
        bid_rules.LATE,
        *bid_rules.row_rules(Settings()),
        bid_rules.PREQUALIFICATION,
        *bid_rules.BID_RULES,
    ),
    sets_aside=True,
)
