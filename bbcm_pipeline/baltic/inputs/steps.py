"""From staged rows to an auction's demand, bids and NTCs."""

from collections.abc import Sequence

from bbcm_pipeline.baltic.inputs import bid_rules, borders, demand, kinds, units
from bbcm_pipeline.baltic.inputs.bids import check_bids
from bbcm_pipeline.baltic.inputs.staging import has_readable_files
from bbcm_pipeline.baltic.market.bids import Bid
from bbcm_pipeline.baltic.market.calendar import to_utc
from bbcm_pipeline.baltic.market.inputs import Ntc, Requirement
from bbcm_pipeline.baltic.market.lots import lots_of
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.baltic.tables import inputs as tables
from bbcm_pipeline.baltic.tables.records import input_of
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.quality.checks import Check, each_rule
from bbcm_pipeline.core.quality.rules import HAS_ROWS
from bbcm_pipeline.core.warehouse.table import Table

DEMAND_CHECK = Check("valid_rows", tables.DEMAND.name, demand.RULES)
NTC_CHECK = Check("valid_rows", tables.NTC.name, borders.NTC_RULES)
UNITS_CHECK = Check("valid_units", tables.VALID_BIDS.name, units.RULES)
BID_CHECKS = each_rule(
    tables.INVALID_BIDS.name,
    (
        HAS_ROWS,
        bid_rules.LATE,
        bid_rules.EARLY,
        *bid_rules.row_rules(Settings()),
        bid_rules.PREQUALIFICATION,
        *bid_rules.BID_RULES,
    ),
)


def validate_demand(task: AuctionTask) -> None:
    checked = demand.check_demand(task.con, task.day, task.auction)
    if any(fault.rule == HAS_ROWS.name for fault in checked.faults):
        task.record([DEMAND_CHECK], checked.outcomes)
        task.warn("The demand files have no rows, so there is nothing to clear.")
        return
    task.require(DEMAND_CHECK, checked.outcomes)
    task.warn(*demand.holes(task.day, checked.records))
    write_demand(task, checked.records)


def write_demand(task: AuctionTask, rows: Sequence[Requirement]) -> None:
    task.write(tables.DEMAND, rows, demand_mw=[row.quantity_mw for row in rows])


def validate_bids(task: AuctionTask) -> None:
    if not (task.is_skipped or has_readable_files(task, kinds.BIDS)):
        raise InputError(
            "There is demand, and no file of bids. Add the bids to the day's folder, such as "
            "bids.csv. If nobody has bid, put a bids.csv there that has only its header."
        )
    if has_readable_files(task, kinds.UNITS):
        task.require(UNITS_CHECK, units.check_units(task.con))
    book = check_bids(task.con, task.day, task.auction, task.settings)
    task.record(BID_CHECKS, book.outcomes)
    task.write(tables.INVALID_BIDS, book.invalid)
    task.write(tables.BID_SUBMISSIONS, book.submissions)
    write_bids(task, book.bids, has_register=True)
    task.warn(*book.warnings, *_rests_that_do_not_bind(book.bids))


def write_bids(task: AuctionTask, book: Sequence[Bid], has_register: bool = False) -> None:
    bids = [bid for bid in book for _ in bid.offers]
    offers = [offer for bid in book for offer in bid.offers]
    unknown = [units.Entry(None, None)] * len(bids)
    entries = units.entries_of(task.con, bids) if has_register else unknown
    task.write(
        tables.VALID_BIDS,
        bids,
        mtu=[offer.mtu for offer in offers],
        offered_mw=[offer.quantity_mw for offer in offers],
        bid_price_eur_mw_h=[offer.price_eur_mw_h for offer in offers],
        min_quantity_mw=[offer.min_quantity_mw for offer in offers],
        submitted_at_utc=[bid.submitted_at and to_utc(bid.submitted_at) for bid in bids],
        unit_max_mw=[entry.max_mw for entry in entries],
        unit_may_be_indivisible=[entry.indivisible_allowed for entry in entries],
    )


def _rests_that_do_not_bind(bids: Sequence[Bid]) -> list[str]:
    links = {(bid.bsp, bid.link_id) for bid in bids if bid.resting_mtus and bid.link_id}
    return [
        f"The resting duration of bid '{bid.bid_id}' of '{bid.bsp}' does not bind: "
        "that needs a minimum quantity above 1 MW in every MTU."
        for lot in lots_of(b for b in bids if b.resting_mtus or (b.bsp, b.link_id) in links)
        for bid in lot.bids
        if (bid.resting_mtus or 0) > 1 and not lot.resting_mtus
    ]


def validate_ntc(task: AuctionTask) -> None:
    if not (demand_mtus := input_of(task).demand_mtus):
        return
    if not has_readable_files(task, kinds.NTC):
        raise InputError(
            "There is no ntc file. FRR needs the NTC of EE>LV, LV>EE, LV>LT and LT>LV. "
            "Add it to the day's folder, such as ntc.csv."
        )
    checked = borders.check_ntc(task.con, task.day, task.settings, demand_mtus)
    task.require(NTC_CHECK, checked.outcomes)
    write_ntc(task, tables.NTC, checked.records)


def write_ntc(task: AuctionTask, table: Table, ntc: Sequence[Ntc]) -> None:
    limits = [row.limits_pct(task.settings.czc) for row in ntc]
    first, second = ([pair[k] for pair in limits] for k in (0, 1))
    task.write(table, ntc, first_limit_pct=first, second_limit_pct=second)
