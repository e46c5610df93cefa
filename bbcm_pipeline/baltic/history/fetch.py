"""Ask for what `raw/history/` lacks, or has not yet for good. A second call resumes."""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

from bbcm_pipeline.baltic.history.downloads import FETCHED
from bbcm_pipeline.baltic.history.needs import Request, missing
from bbcm_pipeline.baltic.history.series import as_stored, create_series
from bbcm_pipeline.baltic.history.staging import HistoryFolder
from bbcm_pipeline.baltic.history.transparency_platform import Platform, without_token
from bbcm_pipeline.baltic.inputs.documents.document import QUARTER, Document, as_text
from bbcm_pipeline.baltic.inputs.documents.transparency import read_reply
from bbcm_pipeline.baltic.market.calendar import market_today, midnight_utc
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError, some_of
from bbcm_pipeline.core.readers.conventions import CellError, Conventions
from bbcm_pipeline.core.readers.numbers import parse_number
from bbcm_pipeline.core.readers.schema import TextTable
from bbcm_pipeline.core.sql import Connection, connect
from bbcm_pipeline.core.web import MOST_FAILURES, Refused, RequestFailed
from bbcm_pipeline.core.whole_files import csv_content

_PAGE, _LAST_OFFSET, _PAGED = 100, 4800, ("A44", "A15")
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

    def wrote(self, rows: int) -> None:
        self.files, self.rows = self.files + 1, self.rows + rows

    def failed(self, request: object, error: Exception) -> None:
        self.problems.append(without_token(f"{request}: {error}"))


def fetch_history(
    data: DataDirectory, first: date, last: date, progress: Callable[[str], None]
) -> Fetched:
    """Get what the forecasts of these delivery days need."""
    folder = HistoryFolder(data)
    platform, path = Platform(folder.settings.fetch.url, progress), data.general_history
    with connect() as con:
        for kind, table in folder.tables.items():
            folder.parse(con, kind)
            create_series(con, kind)
            con.execute(f"CREATE TABLE {table.name} AS {as_stored(kind)}")
        requests = missing(con, path, first, last, market_today(), folder.settings.alpha)
        fetched, failures = Fetched(len(requests)), 0
        for number, request in enumerate(requests, 1):
            progress(f"{number} of {len(requests)}: {request}")
            try:
                tables = list(pages(platform, request, read_reply))
                given = [row for table in tables for row in zip(*table.columns, strict=True)]
                rows = _new_rows(con, request, given)
            except (Refused, RequestFailed, InputError) as error:
                fetched.failed(request, error)
                failures += 1
                if isinstance(error, Refused) or failures == MOST_FAILURES:
                    break
                continue
            failures = 0
            for note in dict.fromkeys(own for table in tables for own in table.warnings):
                said = without_token(note.removeprefix(f"{_REPLY}: "))
                fetched.notes.setdefault(said, []).append(str(request))
            saved, days = request.series.downloads(path), (request.first, request.last)
            is_preliminary = any(table.doubts for table in tables)
            if rows or (given and not is_preliminary and saved.would_settle(*days)):
                content = csv_content((field.name for field in request.series.kind.fields), rows)
                saved.save(*days, content, "csv", is_preliminary)
                fetched.wrote(len(rows))
            if not rows:
                fetched.without_data.append(str(request))
    return fetched


def pages(
    platform: Platform, request: Request, read: Callable[[Document], TextTable]
) -> Iterator[TextTable]:
    type = request.parameters["documentType"]
    for offset in range(0, _LAST_OFFSET + 1, _PAGE):
        page = {"offset": str(offset)} if offset or type == "A15" else {}
        documents, series_count = platform.documents(request.parameters | page), 0
        for content in documents:
            document = Document(io.BytesIO(content), _REPLY).read_head()
            if document.head.get("type") != type:
                raise RequestFailed("The reply is a document of another type.")
            yield read(document)
            series_count += sum(1 for _ in Document(io.BytesIO(content), "").read_head().series())
        if type not in _PAGED or series_count < _PAGE:
            return
    raise RequestFailed("The reply has more pages than the platform hands out.")


def _new_rows(con: Connection, request: Request, rows: Sequence[Row]) -> list[Row]:
    """A reply may cover more than was asked. It corrects downloads, but never the user's files."""
    series, (since, until) = request.series, request.span
    held: dict[Row, float | None] = {}
    for *key, start, minutes, value in con.sql(f"""
        SELECT {", ".join(series.kind.series)}, start, minutes, if({FETCHED} IS NULL, NULL, value)
        FROM {series.kind.prefix}_pieces WHERE {series.condition} AND NOT is_outdone
            AND start >= '{midnight_utc(request.first)}' AND start::DATE <= '{request.last}'
        ORDER BY {FETCHED} NULLS LAST
    """).fetchall():
        held |= {(*key, as_text(start + n * QUARTER)): value for n in range(minutes // 15)}
    new = set()
    for row in rows:
        if (
            row[: len(series.zones)] == series.zones
            and since <= row[_START] < until
            and row[_VALUE]
        ):
            try:
                value = parse_number(row[_VALUE], Conventions())
            except CellError:
                raise RequestFailed(f"The reply has {row[_VALUE][:30]!r} for a number.") from None
            if row[:_VALUE] not in held or held[row[:_VALUE]] not in (None, value):
                new.add(row)
    return sorted(new)
