"""Clear a stored version again, from its own tables and without any raw file."""

from collections.abc import Callable
from datetime import date
from types import SimpleNamespace

from bbcm_pipeline.baltic.market.products import Auction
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
from bbcm_pipeline.core.warehouse.rows import Rows


def _as_of_now(rows: Rows) -> Rows:
    """An earlier release's inputs, as this one would have written them."""
    for name, value in (("rules_edition", inputs.RULES_EDITION), ("min_local_frr_mw", 0)):
        if name in rows.column_names:
            rows = rows.set_column(rows.column_names.index(name), name, rows[name].fill_null(value))
    return rows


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
            task.add(table, _as_of_now(result.rows(table)))
        reasons = filter(None, result.rows(AUCTION_SUMMARY)["fallback_reason"].to_pylist())
        task.write(inputs.FALLBACK_ORDER, [SimpleNamespace(reason=own) for own in reasons])

    runner = from_the_clearing(pipeline := build_pipeline(data), day, auction, write, progress)
    origin = Origin(files=Making.of(result.rows).files or {})
    return Candidate(published_drafts(pipeline), runner.store.by_name(), origin)
