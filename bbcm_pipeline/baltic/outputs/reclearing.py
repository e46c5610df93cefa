"""Clear a stored version again, from its own tables and without any raw file."""

from collections.abc import Callable
from datetime import date
from types import SimpleNamespace

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.pipeline.publication import Candidate, published_drafts
from bbcm_pipeline.baltic.pipeline.steps import build_pipeline
from bbcm_pipeline.baltic.settlement.correction_causes import Making
from bbcm_pipeline.baltic.tables import inputs, listing
from bbcm_pipeline.baltic.tables.results import AUCTION_SUMMARY
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.steps.provenance import Origin, Provenance, Stored
from bbcm_pipeline.core.steps.runner import Runner
from bbcm_pipeline.core.steps.step import Partition
from bbcm_pipeline.core.warehouse.entries import Entry
from bbcm_pipeline.core.warehouse.rows import Rows, data_version, rows_of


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
    pipeline, schema = build_pipeline(data), auction.lower()
    steps = [step for step in pipeline.steps if step.schema == schema and not step.publishes]
    clearing = steps.index(pipeline.makers[AUCTION_SUMMARY.draft(schema).key])
    same = {"delivery_day": day, "auction": auction}
    reasons = filter(None, result.rows(AUCTION_SUMMARY)["fallback_reason"].to_pylist())
    order = rows_of(inputs.FALLBACK_ORDER, [SimpleNamespace(reason=r) for r in reasons], same)
    runner = Runner(
        pipeline, Partition(str(day), {"delivery_day": day}, (), None), progress=progress
    )
    published = {table.name: table for table in listing.RESULT}
    for table in (table for step in steps[:clearing] for table in step.makes):
        if table.name in published:
            rows = _as_of_now(result.rows(published[table.name]))
        else:
            rows = order if table.name == inputs.FALLBACK_ORDER.name else rows_of(table, [], {})
        runner.store.put(Stored(table, rows, Provenance(data_version(rows))))
    for done in runner.run(steps[clearing:]):
        if done.error:
            raise done.error
    drafts = {stored.table.name: stored for stored in runner.store.held.values()}
    return Candidate(
        published_drafts(pipeline), drafts, Origin(files=Making.of(result.rows).files or {})
    )
