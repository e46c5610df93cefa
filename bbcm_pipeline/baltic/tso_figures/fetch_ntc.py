"""The NTCs of the days whose folders have none of the user's, from the Transparency Platform."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby

from bbcm_pipeline.baltic.history.downloads import is_final
from bbcm_pipeline.baltic.history.fetch import Fetched
from bbcm_pipeline.baltic.history.needs import Request, border_series
from bbcm_pipeline.baltic.history.transparency_platform import Platform
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.documents.capacity import HEADER, read_capacity
from bbcm_pipeline.baltic.inputs.documents.document import Document
from bbcm_pipeline.baltic.inputs.source import Folders, delivery_day
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.network import BALTIC_DIRECTIONS, DIRECTIONS, Direction
from bbcm_pipeline.core.clock import utc_now
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.web import Refused, RequestFailed
from bbcm_pipeline.core.whole_files import csv_content, write_whole

_FILE, _FINAL = "ntc_fetched.csv", "ntc_fetched_is_final.md"
# The Baltic borders may have only their offered capacity.
_TYPES = {"A61": {}, "A31": {"auction.Type": "A01"}}


@dataclass(frozen=True)
class _Given:
    """One direction on one day. It has no rows unless there is one for each MTU."""

    rows: Sequence[tuple[str, ...]] = ()
    doubts: Sequence[str] = ()


def fetch_ntc(
    data: DataDirectory, days: Sequence[date], platform: Platform, fetched: Fetched
) -> None:
    """Adds to `fetched`. A month is saved when all its directions have come."""
    lacking = [delivery_day(data, day) for day in days if _lacks(data, day)]
    for _, own in groupby(lacking, lambda day: (day.date.year, day.date.month)):
        month = list(own)
        found = {day: dict.fromkeys(DIRECTIONS, _Given()) for day in month}
        for direction, (type, more) in ((d, own) for d in DIRECTIONS for own in _TYPES.items()):
            if not (open_days := [day for day in month if not found[day][direction].rows]):
                continue
            series = border_series(kinds.NTC, type, *direction)
            series = replace(series, parameters={**series.parameters, **more})
            request = Request(series, open_days[0].date, open_days[-1].date)
            fetched.needed += 1
            platform.progress(str(request))
            try:
                documents = platform.documents(request.parameters)
                for day in open_days:
                    found[day][direction] = _given(documents, direction, day)
            except (Refused, RequestFailed, InputError) as error:
                fetched.failed(request, error)
                return
        for day in month:
            _save(data, day.date, found[day], fetched)


def _lacks(data: DataDirectory, day: date) -> bool:
    files = [file.path.name for file in Folders(data, day).files(kinds.NTC)]
    return not files or (files == [_FILE] and not (data.day(day) / _FINAL).exists())


def _given(documents: Sequence[bytes], direction: Direction, day: DeliveryDay) -> _Given:
    tables = [read_capacity(Document(io.BytesIO(d), "NTC").read_head(), day)[0] for d in documents]
    rows = {row for own in tables for row in zip(*own.columns, strict=True) if row[:2] == direction}
    is_whole = len(rows) == len({start for _, _, start, _ in rows}) == len(day.mtus)
    doubts = [note for table in tables for note in table.doubts]
    return _Given(sorted(rows), doubts) if is_whole else _Given()


def _save(data: DataDirectory, day: date, found: dict[Direction, _Given], fetched: Fetched) -> None:
    if not all(found[direction].rows for direction in BALTIC_DIRECTIONS):
        fetched.without_data.append(f"ntc of the Baltic borders, {day}")
        return
    # A border with one direction would stop FRR.
    whole = [row for d in DIRECTIONS if found[d.reverse].rows for row in found[d].rows]
    doubts = [note for own in found.values() for note in own.doubts]
    doubts += (f"{d} is not whole, so its border is left out." for d in found if not found[d].rows)
    for note in dict.fromkeys(doubts):
        fetched.notes.setdefault(note, []).append(f"ntc {day}")
    (folder := data.day(day)).mkdir(parents=True, exist_ok=True)
    (folder / _FINAL).unlink(missing_ok=True)
    path, content = folder / _FILE, csv_content(HEADER, whole)
    if (before := path.read_bytes() if path.exists() else b"") != content:
        if before:
            write_whole(folder / f"{_FILE}.bak", before)
        write_whole(path, content)
        fetched.wrote(len(whole))
    if not doubts and is_final(day, utc_now()):
        write_whole(folder / _FINAL, b"`bbcm fetch` asks again only if this note is removed.\n")
