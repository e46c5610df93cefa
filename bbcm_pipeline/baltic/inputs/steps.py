"""From staged rows to an auction's demand, bids and NTCs."""

from collections.abc import Sequence

from bbcm_pipeline.baltic.inputs import bid_rules, borders, demand, kinds, units
from bbcm_pipeline.baltic.inputs.bids import check_bids
from bbcm_pipeline.baltic.inputs.staging import has_readable_files
from bbcm_pipeline.baltic.market.bids import Bid
from bbcm_pipeline.baltic.market.inputs import Ntc, Requirement
from bbcm_pipeline.baltic.market.lots import lots_of
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.baltic.tables import inputs as tables
from bbcm_pipeline.baltic.tables.records import bids_of, input_of
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.quality.checks import Check, each_rule
from bbcm_pipeline.core.quality.rules import HAS_ROWS, faults_of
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
    records, outcomes = demand.check_demand(task.con, task.day, task.auction)
    if any(fault.rule == HAS_ROWS.name for fault in faults_of(outcomes)):
        task.record([DEMAND_CHECK], outcomes)
        task.warn("The demand files have no rows, so there is nothing to clear.")
        return
    task.require(DEMAND_CHECK, outcomes)
    task.warn(*demand.holes(task.day, records))
    write_demand(task, records)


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
    task.add(tables.BID_SUBMISSIONS, book.submissions)
    task.add(tables.VALID_BIDS, book.valid)
    task.warn(*book.warnings, *_rests_that_do_not_bind(bids_of(book.valid)))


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
    records, outcomes = borders.check_ntc(task.con, task.day, task.settings, demand_mtus)
    task.require(NTC_CHECK, outcomes)
    write_ntc(task, tables.NTC, records)


def write_ntc(task: AuctionTask, table: Table, ntc: Sequence[Ntc]) -> None:
    limits = [row.limits_pct(task.settings.czc) for row in ntc]
    first, second = ([pair[k] for pair in limits] for k in (0, 1))
    task.write(table, ntc, first_limit_pct=first, second_limit_pct=second)
