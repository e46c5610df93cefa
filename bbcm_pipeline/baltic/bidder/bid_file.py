"""A bid file that serves many days. Each day's part is held to the auction's rules on bids."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import groupby
from pathlib import Path

import pyarrow as pa

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.bids import check_bids
from bbcm_pipeline.baltic.inputs.entries import Entry, entries_as
from bbcm_pipeline.baltic.inputs.folder import Folder
from bbcm_pipeline.baltic.inputs.spans import midnight_of
from bbcm_pipeline.baltic.market.bids import Bid, InvalidBid
from bbcm_pipeline.baltic.market.calendar import DeliveryDay, to_market_time
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.baltic.tables.records import bids_of
from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.readers.settings_file import conventions_of
from bbcm_pipeline.core.readers.staging import create_table
from bbcm_pipeline.core.sql import Connection

# A time without a date is read on one of these, by whether it is summer time. No bid has them.
_STAND_INS = {False: date(2199, 1, 15), True: date(2199, 7, 15)}
_IS_UNDATED = "year(start) = 2199"
_TIMES = ("start", '"end"', "submitted_at")


@dataclass(frozen=True, eq=False)
class Book:
    bids: tuple[Bid, ...] = ()
    invalid: tuple[InvalidBid, ...] = ()


@dataclass(frozen=True)
class _Stretch:
    """A day, or its part on one side of a clock change."""

    day: DeliveryDay
    is_summer: bool
    since: datetime
    until: datetime

    @property
    def read_as(self) -> tuple[int, bool]:
        return self.day.mtu_minutes, self.is_summer


def _stretches(day: DeliveryDay) -> Iterator[_Stretch]:
    hour = timedelta(hours=1)
    starts = (day.start_utc + n * hour for n in range((day.end_utc - day.start_utc) // hour))
    for is_summer, own in groupby(starts, lambda start: bool(to_market_time(start).dst())):
        hours = list(own)
        yield _Stretch(day, is_summer, hours[0], hours[-1] + hour)


class _OneFile(Folder):
    @cached_property
    def entries(self) -> list[Entry]:
        return entries_as(self.path, kinds.BIDS)


class BidFile:
    def __init__(
        self, con: Connection, path: Path, days: Sequence[DeliveryDay], settings: Settings
    ) -> None:
        self._con, self._settings = con, settings
        self._books: dict[object, Book] = {}
        self.warnings: list[str] = []
        for kind in (kinds.UNITS, kinds.BIDS):
            create_table(con, kind)
        con.execute("CREATE TABLE day_rows AS SELECT NULL::DATE AS day, * FROM bid_rows")
        stretches = [own for day in days for own in _stretches(day)]
        file = _OneFile(path, [kinds.BIDS])
        for key in sorted({own.read_as for own in stretches}):
            self._add(file, [own for own in stretches if own.read_as == key])
        self._likeness = _likeness(con)

    def book_on(self, day: DeliveryDay) -> Book:
        if day.date not in self._likeness:
            return Book()
        # The rules take long, and most days are like another.
        content, row_numbers = self._likeness[day.date]
        alike = content, day.mtu_minutes, len(day.mtus), day.start_utc - day.gate_utc(Auction.FRR)
        if book := self._books.get(alike) or self._books.get((alike, row_numbers)):
            return book
        self._con.execute(f"""
            CREATE OR REPLACE TABLE bid_rows AS
            SELECT * EXCLUDE (day) FROM day_rows WHERE day = '{day.date}'
            ORDER BY file, row_number, start
        """)
        books = [check_bids(self._con, day, auction, self._settings) for auction in Auction]
        self._warn([warning for own in books for warning in own.warnings])
        book = Book(
            tuple(bid for own in books for bid in bids_of(own.valid)),
            tuple(bid for own in books for bid in own.invalid),
        )
        self._books[(alike, row_numbers) if book.invalid else alike] = book
        return book

    def _warn(self, warnings: Sequence[str]) -> None:
        self.warnings += [text for text in warnings if text not in self.warnings]

    def _add(self, file: Folder, stretches: Sequence[_Stretch]) -> None:
        """The rows of stretches for which the file reads alike, cut to each."""
        con, first = self._con, stretches[0]
        stand_in = _STAND_INS[first.is_summer]
        given = replace(conventions_of(self._settings.input), undated_on=str(stand_in))
        self._warn(file.stage(con, kinds.BIDS, given, first.day))
        _require_days(con)
        spans = [{"day": s.day.date, "since": s.since, "until": s.until} for s in stretches]
        con.register("stretches", pa.Table.from_pylist(spans))
        shift = f"to_days((day - DATE '{stand_in}' + n)::INT)"
        con.execute(f"""
            INSERT INTO day_rows BY NAME
            SELECT * EXCLUDE (since, until) REPLACE (
                greatest(start, since) AS start, if("end" > until, until, "end") AS "end"
            )
            FROM (
                FROM bid_rows JOIN stretches
                    ON start < until AND greatest("end", start + INTERVAL 1 MICROSECOND) > since
                UNION ALL BY NAME
                -- The days beside it too, for a row that passes midnight or is in another zone.
                SELECT * EXCLUDE (n) REPLACE (
                    start + {shift} AS start, "end" + {shift} AS "end", NULL AS submitted_at
                )
                FROM bid_rows, stretches, range(-2, 2) days(n) WHERE {_IS_UNDATED}
            )
            WHERE start < until AND (start >= since OR "end" > since)
        """)


def _require_days(con: Connection) -> None:
    """A row that has no day cannot be set aside on it."""
    for file, row, column, reason in con.sql(f"""
        SELECT file, row_number, coalesce(unreadable_column, 'end'),
            coalesce(unreadable, 'it has a date, and the start has none. Give both or neither')
        FROM bid_rows WHERE start IS NULL OR ({_IS_UNDATED} AND "end" <= start)
        ORDER BY ALL LIMIT 1
    """).fetchall():
        raise InputError(f"{place(file, row, column)}: {reason.removesuffix('.')}.")


def _likeness(con: Connection) -> dict[date, tuple[str, str]]:
    """For each day, hashes of its rows as seen from its midnight, and of their numbers."""
    times = (f"{name} - {midnight_of('day')} AS {name}" for name in _TIMES)
    rows = con.sql(f"""
        SELECT day, md5(string_agg(to_json(row(*COLUMNS(* EXCLUDE (day, row_number)))), ''
                ORDER BY file, row_number, start)),
            md5(string_agg(row_number, ' ' ORDER BY file, row_number))
        FROM (SELECT * REPLACE ({", ".join(times)}) FROM day_rows)
        GROUP BY day
    """)
    return {day: (content, numbers) for day, content, numbers in rows.fetchall()}
