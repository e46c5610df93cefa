"""The NTCs of the days whose folders have none, from the Transparency Platform."""

import io
from collections.abc import Callable, Sequence
from datetime import date
from itertools import groupby

from bbcm_pipeline.baltic.history.fetch import Fetched
from bbcm_pipeline.baltic.history.needs import Request, border_series
from bbcm_pipeline.baltic.history.transparency_platform import Platform, token_from_environment
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.documents.capacity import read_capacity
from bbcm_pipeline.baltic.inputs.documents.document import Document
from bbcm_pipeline.baltic.inputs.source import Folders, delivery_day, general_settings
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.network import BALTIC_DIRECTIONS, DIRECTIONS, Direction
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.web import Refused, RequestFailed
from bbcm_pipeline.core.whole_files import csv_content, write_whole

_REPLY = "the reply"
_HEADER = ("from_zone", "to_zone", "start", "ntc_mw")

Row = tuple[str, ...]


def fetch_ntc(
    data: DataDirectory, days: Sequence[date], fetched: Fetched, progress: Callable[[str], None]
) -> None:
    """Adds to `fetched`. A month is saved when all its directions have come."""
    platform = Platform(general_settings(data).fetch.url, token_from_environment(), progress)
    lacking = [delivery_day(data, day) for day in days if not Folders(data, day).has(kinds.NTC)]
    for _, own in groupby(lacking, lambda day: (day.date.year, day.date.month)):
        month = list(own)
        rows: dict[date, dict[Direction, list[Row]]] = {day.date: {} for day in month}
        for direction in DIRECTIONS:
            series = border_series(kinds.NTC, "A61", *direction)
            request = Request(series, month[0].date, month[-1].date)
            fetched.needed += 1
            progress(str(request))
            try:
                documents = platform.documents(request.parameters)
                for day in month:
                    rows[day.date][direction] = _whole(documents, direction, day)
            except (Refused, RequestFailed, InputError) as error:
                fetched.problems.append(f"{request}: {error}".replace(platform.token, "[token]"))
                return
        for day in month:
            _save(data, day.date, rows[day.date], fetched)


def _whole(documents: Sequence[bytes], direction: Direction, day: DeliveryDay) -> list[Row]:
    """Nothing, unless there is one value for each MTU."""
    tables = (read_capacity(Document(io.BytesIO(d), _REPLY).read_head(), day)[0] for d in documents)
    rows = {row for own in tables for row in zip(*own.columns, strict=True) if row[:2] == direction}
    is_whole = len(rows) == len({start for _, _, start, _ in rows}) == len(day.mtus)
    return sorted(rows) if is_whole else []


def _save(
    data: DataDirectory, day: date, rows: dict[Direction, list[Row]], fetched: Fetched
) -> None:
    if not all(rows[direction] for direction in BALTIC_DIRECTIONS):
        fetched.without_data.append(f"ntc of the Baltic borders, {day}")
        return
    # A border with one direction would stop FRR.
    whole = [row for d in DIRECTIONS if rows[d.reverse] for row in rows[d]]
    for direction in (d for d in DIRECTIONS if not rows[d]):
        note = f"{direction} is not whole, so its border is left out."
        fetched.notes.setdefault(note, []).append(f"ntc {day}")
    data.day(day).mkdir(parents=True, exist_ok=True)
    write_whole(data.day(day) / "ntc_fetched.csv", csv_content(_HEADER, whole))
    fetched.files += 1
    fetched.rows += len(whole)
