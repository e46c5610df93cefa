"""What the stages that read and check files share."""

from collections.abc import Sequence

from bbcm_pipeline.errors import InputError
from bbcm_pipeline.ingest.schema import FileKind
from bbcm_pipeline.market.products import Auction
from bbcm_pipeline.pipeline.state import DayRun
from bbcm_pipeline.quality.rules import Outcome, faults_of, summarise


def read(run: DayRun, kind: FileKind, auction: Auction | None = None, where: str = "true") -> None:
    run.warn(auction, *run.source.stage(run.con, kind, where))


def require(
    run: DayRun, kind: FileKind, outcomes: Sequence[Outcome], auction: Auction | None
) -> None:
    """Record the outcomes, and stop at any fault."""
    run.record(kind.table, outcomes, auction)
    if faults := faults_of(outcomes):
        raise InputError(summarise(faults))
