"""Records as the cells that a file would have."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from functools import cache
from typing import Any

from bbcm_pipeline.baltic.market.bids import Bid
from bbcm_pipeline.baltic.market.calendar import DeliveryDay, to_market_time
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.schema import FileKind, TextTable
from bbcm_pipeline.core.readers.staging import stage
from bbcm_pipeline.core.sql import Connection

# It has an `mtu` in place of its period.
Row = Mapping[str, Any]


def row_of(record: Any) -> dict[str, Any]:
    return {own.name: getattr(record, own.name) for own in fields(record)}


def bid_rows(bids: Iterable[Bid]) -> list[Row]:
    return [terms | row_of(o) for bid in bids for terms in [row_of(bid)] for o in bid.offers]


def columns_of(kind: FileKind, rows: Iterable[Row], day: DeliveryDay) -> dict[str, list[str]]:
    start = cache(lambda t: to_market_time(day.start_of(t)).isoformat(timespec="minutes"))
    timed = [{**row, "start": start(row["mtu"])} for row in rows]
    return {
        name: ["" if (value := row.get(name)) is None else str(value) for row in timed]
        for name in (own.name for own in kind.fields if not own.internal)
    }


def stage_records(
    con: Connection, kind: FileKind, rows: Iterable[Row], day: DeliveryDay, given: Conventions
) -> list[str]:
    """They are numbered from 1. Returns warnings."""
    columns = columns_of(kind, rows, day)
    numbers = range(1, max(map(len, columns.values())) + 1)
    table = TextTable(list(columns), list(columns.values()), numbers, (), given, typed=True)
    return stage(con, kind, [(kind.prefix, table)], given)
