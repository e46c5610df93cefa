"""A closed day has been invoiced. It takes a new version only as a correction."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from types import SimpleNamespace

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.settlement.day_versions import SCHEMAS
from bbcm_pipeline.baltic.tables.versions import CLOSINGS
from bbcm_pipeline.core.clock import utc_now
from bbcm_pipeline.core.warehouse.entries import BUILD
from bbcm_pipeline.core.warehouse.ledger import Standing
from bbcm_pipeline.core.warehouse.new_entry import NewEntry
from bbcm_pipeline.core.warehouse.rows import rows_of
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from bbcm_pipeline.core.warehouse.writer import wait_until


@dataclass
class Closed:
    now: list[date] = field(default_factory=list)
    before: list[date] = field(default_factory=list)
    without_result: list[date] = field(default_factory=list)


def close_days(warehouse: Warehouse, days: Sequence[date]) -> Closed:
    closed, entries = Closed(), []
    with warehouse.changing(days) as writer:
        for day in days:
            standing = Standing(writer.ledger, str(day), SCHEMAS)
            if is_closed(standing):
                closed.before.append(day)
            elif not standing.results:
                closed.without_result.append(day)
            else:
                closed.now.append(day)
                entries.append(_closing(day, standing))
        writer.add(entries)
    wait_until(writer.visible_from)
    return closed


def _closing(day: date, standing: Standing) -> NewEntry:
    invoiced = [
        SimpleNamespace(auction=Auction(schema.upper()), version=result.version)
        for schema, result in standing.results.items()
    ]
    rows = rows_of(CLOSINGS, invoiced, {"delivery_day": day, "closed_at_utc": utc_now()})
    return NewEntry(str(day), BUILD, {CLOSINGS: rows})


def is_closed(standing: Standing) -> bool:
    return standing.built(CLOSINGS) is not None
