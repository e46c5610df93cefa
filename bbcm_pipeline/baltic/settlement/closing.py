"""A closed day has been invoiced. It takes a new version only as a correction."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from types import SimpleNamespace

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.settlement.day_versions import result_keys
from bbcm_pipeline.baltic.tables.versions import CLOSINGS
from bbcm_pipeline.core.clock import utc_now
from bbcm_pipeline.core.warehouse.ledger import LOCK, Ledger, NewEntry
from bbcm_pipeline.core.warehouse.rows import rows_of
from bbcm_pipeline.core.warehouse.versions import Standing, build_key
from bbcm_pipeline.core.warehouse.visibility import wait_until
from bbcm_pipeline.core.warehouse.warehouse import Warehouse


@dataclass
class Closed:
    now: list[date] = field(default_factory=list)
    before: list[date] = field(default_factory=list)
    without_result: list[date] = field(default_factory=list)


def close_days(warehouse: Warehouse, days: Sequence[date]) -> Closed:
    closed, visible_from = Closed(), 0.0
    for _, of_a_month in groupby(days, lambda day: (day.year, day.month)):
        with warehouse.locked(LOCK) as scratch:
            entries = []
            for day in of_a_month:
                standing = Standing(warehouse, str(day), result_keys(day))
                if is_closed(standing):
                    closed.before.append(day)
                elif not standing.results:
                    closed.without_result.append(day)
                else:
                    closed.now.append(day)
                    entries.append(_closing(day, standing))
            if entries:
                visible_from = Ledger(warehouse, CLOSINGS.ledger).add(scratch, entries)
    wait_until(visible_from)
    return closed


def _closing(day: date, standing: Standing) -> NewEntry:
    invoiced = [
        SimpleNamespace(auction=Auction(schema.upper()), version=result.version)
        for schema, result in standing.results.items()
    ]
    rows = rows_of(CLOSINGS, invoiced, {"delivery_day": day, "closed_at_utc": utc_now()})
    return NewEntry.of(build_key(str(day), CLOSINGS), {CLOSINGS: rows})


def is_closed(standing: Standing) -> bool:
    return standing.built(CLOSINGS) is not None
