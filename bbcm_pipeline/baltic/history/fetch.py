"""Fill the gaps of `raw/history/`. Each reply is saved at once, so a second call resumes."""

import hashlib
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from bbcm_pipeline.baltic.history.needs import Request, missing
from bbcm_pipeline.baltic.history.staging import GeneralHistory
from bbcm_pipeline.baltic.history.transparency_platform import Platform, token_from_environment
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.documents.document import QUARTER, Document, as_text
from bbcm_pipeline.baltic.inputs.documents.transparency import read_reply
from bbcm_pipeline.baltic.inputs.source import general_settings
from bbcm_pipeline.baltic.market.calendar import market_today, midnight_utc
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError, some_of
from bbcm_pipeline.core.readers.conventions import CellError, Conventions
from bbcm_pipeline.core.readers.numbers import parse_number
from bbcm_pipeline.core.readers.schema import TextTable
from bbcm_pipeline.core.sql import Connection, connect
from bbcm_pipeline.core.web import MOST_FAILURES, Refused, RequestFailed
from bbcm_pipeline.core.whole_files import csv_content, write_whole

_PAGE, _LAST_OFFSET = 100, 4800
_REPLY = "the reply"

# Its series, and then its start, value and end.
Row = tuple[str, ...]
_START, _VALUE = -3, -2


@dataclass
class Fetched:
    needed: int = 0
    files: int = 0
    rows: int = 0
    without_data: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    # What the reader said of replies, and their requests. The saved rows no longer show it.
    notes: dict[str, list[str]] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        return [f"{some_of(requests)}: {note}" for note, requests in self.notes.items()]


def fetch_history(
    data: DataDirectory, first: date, last: date, progress: Callable[[str], None]
) -> Fetched:
    """Get what the forecasts of these delivery days need."""
    settings = general_settings(data)
    platform = Platform(settings.fetch.url, token_from_environment(), progress)
    with connect() as con:
        GeneralHistory(data, con).stage()
        requests = missing(con, first, last, market_today(), settings.alpha)
        fetched, failures = Fetched(len(requests)), 0
        for number, request in enumerate(requests, 1):
            progress(f"{number} of {len(requests)}: {request}")
            try:
                tables = list(_tables(platform, request))
                given = [row for table in tables for row in zip(*table.columns, strict=True)]
                rows = _new_rows(con, request, given)
            except (Refused, RequestFailed, InputError) as error:
                fetched.problems.append(f"{request}: {error}".replace(platform.token, "[token]"))
                failures += 1
                if isinstance(error, Refused) or failures == MOST_FAILURES:
                    break
                continue
            failures = 0
            for note in dict.fromkeys(note for table in tables for note in table.warnings):
                said = note.removeprefix(f"{_REPLY}: ").replace(platform.token, "[token]")
                fetched.notes.setdefault(said, []).append(str(request))
            if rows:
                _save(data, request, rows)
                fetched.files += 1
                fetched.rows += len(rows)
            else:
                fetched.without_data.append(str(request))
    return fetched


def _tables(platform: Platform, request: Request) -> Iterator[TextTable]:
    for offset in range(0, _LAST_OFFSET + 1, _PAGE):
        series_count = 0
        page = {"offset": str(offset)} if offset else {}
        for content in platform.documents(request.parameters | page):
            document = Document(io.BytesIO(content), _REPLY).read_head()
            if document.head.get("type") != request.parameters["documentType"]:
                raise RequestFailed("The reply is a document of another type.")
            reply = read_reply(document)
            series_count += reply.series_count
            yield reply.table
        if request.series.kind is not kinds.PRICES or series_count < _PAGE:
            return
    raise RequestFailed("The reply has more pages than the platform hands out.")


def _new_rows(con: Connection, request: Request, rows: Sequence[Row]) -> list[Row]:
    """A reply may cover more than was asked, and what is held may since have been revised."""
    series = request.series
    since, until = midnight_utc(request.first), midnight_utc(request.last + timedelta(days=1))
    keys = ", ".join(series.kind.series)
    held = {
        (*key, as_text(start + n * QUARTER))
        for *key, start, minutes in con.sql(f"""
            SELECT {keys}, start_utc, minutes {series.stored}
            AND start_utc >= '{since}' AND start_utc < '{until}'
        """).fetchall()
        for n in range(minutes // 15)
    }
    span = as_text(since), as_text(until)
    new = {
        row
        for row in rows
        if row[: len(series.zones)] == series.zones
        and span[0] <= row[_START] < span[1]
        and row[:_VALUE] not in held
        and row[_VALUE]
    }
    for value in {row[_VALUE] for row in new}:
        try:
            parse_number(value, Conventions())
        except CellError:
            raise RequestFailed(f"The reply has {value[:30]!r} for a number.") from None
    return sorted(new)


def _save(data: DataDirectory, request: Request, rows: Sequence[Row]) -> None:
    kind = request.series.kind
    content = csv_content((f.name for f in kind.fields), rows)
    # The hash keeps a later download of the same days from replacing this one.
    parts = (kind.prefix, *request.series.zones, request.first, request.last)
    name = f"{'_'.join(map(str, parts))}_{hashlib.sha256(content).hexdigest()[:8]}.csv"
    data.general_history.mkdir(parents=True, exist_ok=True)
    write_whole(data.general_history / name, content)
