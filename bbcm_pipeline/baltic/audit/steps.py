"""What is read back from a result's tables: each bid's reason, and the audit."""

from dataclasses import replace

from bbcm_pipeline.baltic.audit.faults import RULES, Fault
from bbcm_pipeline.baltic.audit.reasons import Reasons
from bbcm_pipeline.baltic.audit.settlement import check_statements
from bbcm_pipeline.baltic.audit.stored import TABLES, StoredAuction
from bbcm_pipeline.baltic.audit.verify import verify
from bbcm_pipeline.baltic.clearing.steps import PRICES, ROUNDING
from bbcm_pipeline.baltic.per_auction import per_auction
from bbcm_pipeline.baltic.state import AuctionRun, DayRun
from bbcm_pipeline.baltic.tables.results import AUDIT_FAULTS, BID_RESULTS
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.quality.rules import Finding, Outcome, Rule, summarise
from bbcm_pipeline.core.steps.graph import Graph
from bbcm_pipeline.core.steps.stage import Stage

_RULE = Rule("verify", "The result keeps every rule: " + ", ".join(RULES) + ".", ())


def _give_reasons(run: DayRun, auction: AuctionRun) -> None:
    name, allocation = auction.auction, auction.allocation
    run.write(BID_RESULTS, name, allocation.bids)
    found = Reasons(StoredAuction(run.con, run.day.date, name)).all()
    reasons = {(bid.bsp, bid.bid_id, t): reason.value for bid, t, reason in found}
    rows = tuple(replace(r, reason=reasons[r.bsp, r.bid_id, r.mtu]) for r in allocation.bids)
    auction.allocation = replace(allocation, bids=rows)
    run.con.execute(f"DELETE FROM {BID_RESULTS.name} WHERE auction = '{name}'")
    run.write(BID_RESULTS, name, rows)


def _audit(run: DayRun) -> None:
    auctions, findings = run.clearing(), []
    of_both = list(check_statements(run.con, run.day.date))
    for auction in auctions:
        faults = verify(StoredAuction(run.con, run.day.date, auction.auction)) + of_both
        run.write(AUDIT_FAULTS, auction.auction, faults)
        findings += (own := list(map(_finding, faults)))
        if own:
            auction.error = BbcmError(
                "The result fails its audit, and is not published. Report this with the day's "
                f"files; `--fallback` may give a result meanwhile. {summarise(own)}"
            )
    if auctions:
        checked = sum(len(auction.allocation.bids) for auction in auctions)
        run.outcomes[AUDIT_FAULTS.name] = [Outcome(_RULE, checked, tuple(findings))]


def _finding(fault: Fault) -> Finding:
    return Finding(fault.rule, fault.place, None, "", fault.message, {"place": fault.place})


REASONS = Stage(
    "reasons", "clearing", per_auction(_give_reasons), (ROUNDING, PRICES), (BID_RESULTS,)
)


def audit_stage(graph: Graph) -> Stage:
    needs = graph.makers(TABLES)
    return Stage(
        "audit", "publication", _audit, needs, (), (AUDIT_FAULTS,), (_RULE,), check="verify"
    )
