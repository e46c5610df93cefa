"""What a run of a day is to do."""

from collections.abc import Collection
from enum import StrEnum

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.tables.transfers import TRANSFERS
from bbcm_pipeline.core.steps.step import Pipeline, Step


def is_staging(step: Step) -> bool:
    """Of a day's rows in a folder of many days."""
    return bool(step.question and not (step.is_on_demand or step.is_undated))


class Part(StrEnum):
    """Each value is the name of the Dagster job that does it for both auctions."""

    WHOLE = "clear_day"
    DRAFT = "draft_day"
    PUBLISH = "publish_day"
    TRANSFERS = "record_transfers"

    def steps(
        self, pipeline: Pipeline, auctions: Collection[Auction] = tuple(Auction)
    ) -> set[Step]:
        schemas = {auction.lower() for auction in auctions}
        own = {
            step
            for step in pipeline.steps
            if not (step.question or step.is_on_demand)
            and (not (needing := pipeline.auctions_needing(step)) or schemas.intersection(needing))
        }
        # The TSOs' figures or the history, where a model reads them.
        own |= {maker for step in own for maker in pipeline.makers_for(step) if is_staging(maker)}
        published = set(pipeline.from_on(pipeline.publications))
        transfers = pipeline.makers[TRANSFERS.key]
        staging = {pipeline.makers[table.key] for table in transfers.reads}
        return {
            Part.WHOLE: own,
            Part.DRAFT: own - published,
            Part.PUBLISH: own & published,
            Part.TRANSFERS: {*staging, *own.intersection(pipeline.from_on([transfers]))},
        }[self]
