"""The audit within the pipeline: of each auction's drafts, the statements and the transfers."""

from collections.abc import Iterable

from bbcm_pipeline.baltic.audit.faults import RULES, Fault
from bbcm_pipeline.baltic.audit.settlement import check_statements
from bbcm_pipeline.baltic.audit.transfers import check_transfers
from bbcm_pipeline.baltic.audit.verify import verify
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.results.stored import TABLES, StoredAuction
from bbcm_pipeline.baltic.tables.inputs import NTC
from bbcm_pipeline.baltic.tables.listing import RESULT
from bbcm_pipeline.baltic.tables.publication import RUN_WARNINGS
from bbcm_pipeline.baltic.tables.results import APPLIED_NTC, AUDIT_FAULTS, BID_RESULTS, FRR_ONLY
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.baltic.tables.transfers import TRANSFERS
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.quality.checks import Check
from bbcm_pipeline.core.quality.rules import Finding, Rule, summarise
from bbcm_pipeline.core.steps.publication import published_rows, warning_rows, write_faults
from bbcm_pipeline.core.warehouse.rows import rows_of, show
from bbcm_pipeline.core.warehouse.table import Table

_RULE = Rule("verify", "The result keeps every rule: " + ", ".join(RULES) + ".")
CHECK = Check("verify", AUDIT_FAULTS.name, (_RULE,))
# With the settlement's tables. It audits the NTCs that were applied, since those are published.
READS = [APPLIED_NTC if table is NTC else table for table in RESULT if table.name in TABLES]


def audit(task: AuctionTask) -> None:
    if task.is_skipped:
        return
    # The auditor reads the tables as they will be published.
    show(task.con, RUN_WARNINGS, warning_rows(task, RUN_WARNINGS))
    if task.auction is Auction.FRR:
        show(task.con, NTC, task.rows(APPLIED_NTC))
    else:
        for table in FRR_ONLY:
            show(task.con, table, rows_of(table, [], {}))
    faults = verify(StoredAuction(task.con, task.date, task.auction))
    write_faults(task, CHECK, list(map(_finding, faults)), len(task.rows(BID_RESULTS)))


def audit_statement(task: AuctionTask) -> None:
    """A statement spans both auctions, so it is audited when it is built."""
    [table] = task.step.makes
    show(task.con, table, task.all_rows(table))
    _require_none(table, check_statements(task.con, task.date, [table.name]))


def audit_transfers(task: AuctionTask) -> None:
    """So do the transfers."""
    if len(rows := task.all_rows(TRANSFERS)):
        show(task.con, TRANSFERS, rows)
        show(task.con, BID_RESULTS, published_rows(task, BID_RESULTS))
        _require_none(TRANSFERS, check_transfers(task.con, task.date))


def _require_none(table: Table, faults: Iterable[Fault]) -> None:
    if findings := list(map(_finding, faults)):
        raise BbcmError(f"{table.name} fails its audit. {summarise(findings)}")


def _finding(fault: Fault) -> Finding:
    return Finding(fault.rule, fault.place, None, "", fault.message)
