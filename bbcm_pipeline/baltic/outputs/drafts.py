"""What `bbcm publish` would publish."""

from datetime import date

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.pipeline.day_runs import day_in
from bbcm_pipeline.baltic.pipeline.publication import Candidate, published_drafts
from bbcm_pipeline.baltic.pipeline.steps import build_pipeline
from bbcm_pipeline.baltic.tables.publication import PUBLICATION
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.steps.batch import runners_on
from bbcm_pipeline.core.steps.provenance import common_origin
from bbcm_pipeline.core.warehouse.warehouse import Warehouse


def stored_draft(data: DataDirectory, day: date, auction: Auction) -> Candidate | None:
    """None if the auction has no drafts. It is an error if they do not make a whole result."""
    pipeline = build_pipeline(data)
    [runner] = runners_on(Warehouse(data.warehouse), pipeline, [day_in(data, day)])
    reads = pipeline.makers[PUBLICATION.draft(auction.lower()).key].reads
    drafts = {table.name: stored for table in reads if (stored := runner.store.find(table))}
    if not drafts:
        return None
    unfinished = f"The drafts of {auction} are unfinished. Run `bbcm run {day} --draft`."
    if len(drafts) < len(reads):
        raise BbcmError(unfinished)
    try:
        origin = common_origin((own.table.key, own.provenance.origin) for own in drafts.values())
    except BbcmError:
        raise BbcmError(unfinished) from None
    return Candidate(published_drafts(pipeline), drafts, origin)
