"""Transfers of the obligations that the auctions awarded."""

from bbcm_pipeline.baltic.clearing import steps as clearing
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.state import DayRun
from bbcm_pipeline.baltic.tables import results as tables
from bbcm_pipeline.baltic.transfers import rules as transfers
from bbcm_pipeline.baltic.transfers.obligations import Obligations, Prequalified
from bbcm_pipeline.core.steps.columns import staged
from bbcm_pipeline.core.steps.stage import Stage


def _transfer(run: DayRun) -> None:
    if not (run.clearing() and run.source.has(kinds.TRANSFERS)):
        return
    run.read(kinds.TRANSFERS)
    units = run.con.sql(f"SELECT DISTINCT {', '.join(Prequalified._fields)} FROM unit_rows")
    register = list(map(Prequalified._make, units.fetchall()))
    obligations = {
        a.auction: Obligations(a.input.bids, () if a.skipped else a.allocation.bids, register)
        for a in run.going()
    }
    checked = transfers.check_transfers(run.con, run.day, obligations)
    run.record(kinds.TRANSFERS.table, checked.outcomes, None)
    for auction in run.going():
        name = auction.auction
        auction.invalid_transfers = tuple(checked.refused[name])
        run.write(tables.TRANSFERS, name, checked.done[name])
        run.write(tables.INVALID_TRANSFERS, name, auction.invalid_transfers)


TRANSFERS = Stage(
    "transfers_of_obligation",
    "obligations",
    _transfer,
    (clearing.ROUNDING,),
    (tables.TRANSFERS, tables.INVALID_TRANSFERS),
    (staged(kinds.TRANSFERS),),
    transfers.RULES,
    sets_aside=True,
)
