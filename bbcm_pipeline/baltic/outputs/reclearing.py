"""Clear a stored version again, from its own tables and without any raw file."""

from collections.abc import Callable
from datetime import date

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.outputs.stored_input import as_of_now
from bbcm_pipeline.baltic.pipeline.from_records import from_the_clearing
from bbcm_pipeline.baltic.pipeline.publication import Candidate, published_drafts
from bbcm_pipeline.baltic.pipeline.steps import build_pipeline
from bbcm_pipeline.baltic.settlement.correction_causes import Making
from bbcm_pipeline.baltic.tables import inputs, listing
from bbcm_pipeline.baltic.tables.results import AUCTION_SUMMARY
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.steps.provenance import Origin
from bbcm_pipeline.core.warehouse.entries import Entry


def clear_again(
    data: DataDirectory,
    day: date,
    auction: Auction,
    result: Entry,
    progress: Callable[[str], None] = lambda _: None,
) -> Candidate:
    """By this release's steps, from the clearing to the audit. Nothing is written."""

    def write(task: AuctionTask) -> None:
        made = {table.name for table in task.step.makes}
        for table in (table for table in listing.RESULT if table.name in made):
            task.add(table, as_of_now(result.rows(table)))
        for reason in filter(None, result.rows(AUCTION_SUMMARY)["fallback_reason"].to_pylist()):
            task.write_row(inputs.FALLBACK_ORDER, reason=reason)

    runner = from_the_clearing(pipeline := build_pipeline(data), day, auction, write, progress)
    origin = Origin(files=Making.of(result.rows).files or {})
    return Candidate(published_drafts(pipeline), runner.store.by_name(), origin)
