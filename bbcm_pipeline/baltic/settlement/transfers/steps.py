"""Transfers of the obligations that the published results awarded."""

import json
from collections.abc import Callable, Sequence
from types import SimpleNamespace

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.staging import ROWS, has_readable_files
from bbcm_pipeline.baltic.inputs.units import check_units
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.market.results import BidResult
from bbcm_pipeline.baltic.settlement.transfers import rules
from bbcm_pipeline.baltic.settlement.transfers.names import spell_transfers
from bbcm_pipeline.baltic.settlement.transfers.obligations import Obligations, Prequalified
from bbcm_pipeline.baltic.tables import transfers as tables
from bbcm_pipeline.baltic.tables.inputs import AUCTION_SETTINGS, BID_SUBMISSIONS, VALID_BIDS
from bbcm_pipeline.baltic.tables.records import bids_of
from bbcm_pipeline.baltic.tables.results import BID_RESULTS
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.quality.checks import each_rule
from bbcm_pipeline.core.quality.rules import require_valid
from bbcm_pipeline.core.steps.publication import published_rows
from bbcm_pipeline.core.steps.step import Step
from bbcm_pipeline.core.warehouse.entries import Entry
from bbcm_pipeline.core.warehouse.rows import records_of, rows_of, show
from bbcm_pipeline.core.warehouse.table import RESULT_ENTRY, Table

_CHECKS = each_rule(tables.INVALID_TRANSFERS.name, rules.RULES)


def transfers_step(publications: Sequence[Step], audit: Callable[[AuctionTask], None]) -> Step:
    """It follows the publications themselves, so that FCR's transfers need not wait for FRR."""

    def work(task: AuctionTask) -> None:
        _record_transfers(task)
        audit(task)

    return Step(
        "transfers",
        "settlement",
        work,
        (tables.TRANSFERS, tables.INVALID_TRANSFERS, tables.TRANSFER_RUNS),
        (ROWS[kinds.TRANSFERS], ROWS[kinds.UNITS]),
        after=tuple(step.makes[0] for step in publications),
        checks=_CHECKS,
    )


def _record_transfers(task: AuctionTask) -> None:
    results = {Auction(schema.upper()): r for schema, r in task.store.results().items()}
    lengths = set(published_rows(task, AUCTION_SETTINGS)["mtu_minutes"].to_pylist())
    day = DeliveryDay.of(task.date, min(lengths))
    checked = rules.CheckedTransfers({}, {}, [])
    if has_readable_files(task, kinds.TRANSFERS):
        if len(lengths) > 1:
            raise InputError("FCR and FRR were cleared with different MTUs. Run the whole day.")
        checked = _check(task, day, results)
        task.record(_CHECKS, checked.outcomes)
    files = task.inputs[ROWS[kinds.TRANSFERS].name].provenance.origin.files
    run = SimpleNamespace(input_files=json.dumps(files, sort_keys=True))
    for auction, result in results.items():
        same = {**task.same_columns, "auction": auction, RESULT_ENTRY.name: result.number}
        done = checked.done.get(auction, [])
        starts = [day.start_of(transfer.mtu) for transfer in done]
        made: dict[Table, Sequence[object]] = {
            tables.TRANSFERS: done,
            tables.INVALID_TRANSFERS: [own.as_row for own in checked.refused.get(auction, [])],
            tables.TRANSFER_RUNS: [run],
        }
        for table, records in made.items():
            task.add(table, rows_of(table, records, same, start_utc=starts))


def _check(
    task: AuctionTask, day: DeliveryDay, results: dict[Auction, Entry]
) -> rules.CheckedTransfers:
    if has_readable_files(task, kinds.UNITS):
        require_valid(check_units(task.con))
    for table in (VALID_BIDS, BID_SUBMISSIONS):
        show(task.con, table, published_rows(task, table))
    spell_transfers(task.con)
    units = task.con.sql(f"SELECT DISTINCT {', '.join(Prequalified._fields)} FROM register")
    register = list(map(Prequalified._make, units.fetchall()))
    bids = [bid for result in results.values() for bid in bids_of(result.rows(VALID_BIDS))]
    awards = records_of(published_rows(task, BID_RESULTS), BidResult)
    obligations = Obligations(day, bids, awards, register)
    return rules.check_transfers(task.con, day, obligations, results)
