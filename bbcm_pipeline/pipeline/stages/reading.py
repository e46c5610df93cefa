"""What the stages that read and check files share."""

from collections.abc import Sequence

from bbcm_pipeline.errors import InputError
from bbcm_pipeline.ingest.schema import FileKind
from bbcm_pipeline.intake.checked import faults_of, summarise
from bbcm_pipeline.market.products import Auction
from bbcm_pipeline.pipeline.state import DayRun
from bbcm_pipeline.quality.rules import Outcome


def read(run: DayRun, kind: FileKind, auction: Auction | None = None, where: str = "true") -> None:
    run.warn(auction, *run.source.stage(run.con, kind, where))


def record(run: DayRun, table: str, outcomes: Sequence[Outcome], auction: Auction | None) -> None:
    """Keep the outcomes for the asset checks, and pass on their warnings."""
    run.outcomes[table] = outcomes
    for outcome in outcomes:
        if outcome.rule.warns and outcome.findings:
            more = len(outcome.findings) - 1
            run.warn(
                auction,
                f"{outcome.findings[0]}" + (f" Rows like it: {more:,} more." if more else ""),
            )


def require(
    run: DayRun, kind: FileKind, outcomes: Sequence[Outcome], auction: Auction | None
) -> None:
    """Record the outcomes, and stop at any fault."""
    record(run, kind.table, outcomes, auction)
    if faults := faults_of(outcomes):
        raise InputError(summarise(faults))
