"""From the names in `steps.py` to steps on tables."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from bbcm_pipeline.baltic.history import tables as history_tables
from bbcm_pipeline.baltic.inputs.staging import ROWS
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.pipeline.publication import drafts_of, publish_auction
from bbcm_pipeline.baltic.pipeline.sql_models import published_of
from bbcm_pipeline.baltic.tables import inputs, listing, results, versions
from bbcm_pipeline.baltic.tables.publication import PUBLICATION
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.core.fingerprints import code_version
from bbcm_pipeline.core.quality.checks import Check
from bbcm_pipeline.core.sql_models.loading import SqlModel
from bbcm_pipeline.core.steps.publication import published_tables
from bbcm_pipeline.core.steps.step import Pipeline, RawFolder, Step, auction_step

# Taken on import, so that it is of the code that runs.
_CODE_VERSION = code_version("core", "baltic")
_NOT_IN_FCR = {t.name for t in (*results.FRR_ONLY, results.APPLIED_NTC, inputs.FORECAST_FAILURE)}


class AuctionSteps:
    """Calling it adds a step."""

    def __init__(self, auction: Auction) -> None:
        self.steps: list[Step] = []
        self._step = auction_step(inputs.AUCTION_SETTINGS.draft(auction.lower()))
        self._lacks = _NOT_IN_FCR if auction is Auction.FCR else set()
        self._known = {t.name: t for t in (*ROWS.values(), *listing.RESULT, *listing.DRAFT_ONLY)}
        self._models: list[SqlModel] = []

    def __call__(
        self,
        name: str,
        work: Callable[[AuctionTask], None],
        *,
        makes: str,
        reads: str = "",
        settings: str = "",
        raw: tuple[RawFolder, ...] = (),
        checks: Iterable[Check] = (),
    ) -> None:
        """Any step that reads tables may use the MTU's length."""
        named = () if raw else ("market.mtu_minutes", *settings.split())
        self._add(
            name, work, makes.split(), reads.split(), settings=named, raw=raw, checks=(*checks,)
        )

    def model(self, model: SqlModel) -> None:
        name = model.table.name
        self._models.append(model)
        self._known[name] = model.table
        self._add(name, model.build, [name], model.refs, model=model)

    def publication(self) -> Step:
        drafts = drafts_of(published_of(self._models))
        self._known[PUBLICATION.name] = PUBLICATION
        work, reads = partial(publish_auction, published=drafts), (d.name for d in drafts.values())
        self._add("publication", work, [PUBLICATION.name], reads, publishes=True)
        return self.steps[-1]

    def _add(
        self,
        name: str,
        work: Callable[[AuctionTask], None],
        makes: Iterable[str],
        reads: Iterable[str],
        **more: Any,
    ) -> None:
        made, read = (
            [self._known[n] for n in own if n not in self._lacks] for own in (makes, reads)
        )
        if made:
            self.steps.append(self._step(name, work, makes=made, reads=read, **more))


def published(publications: Sequence[Step], models: Sequence[SqlModel]) -> Step:
    tables = (*listing.RESULT, *published_of(models), *listing.RECORDS)
    return published_tables("published_tables", "published", publications, tables)


def pipeline(steps: Sequence[Step]) -> Pipeline:
    # A user may have given a model one of these names before we did.
    taken = {table.key for step in steps for table in step.makes}
    others = (*history_tables.TABLES, *(t for t in versions.TABLES if t.key not in taken))
    return Pipeline(steps, _CODE_VERSION, AuctionTask, others)
