"""Fill the gaps of `raw/published/`. Each reply is saved at once, so a second call resumes."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from hashlib import sha256
from itertools import groupby

from bbcm_pipeline.baltic.history.fetch import Fetched
from bbcm_pipeline.baltic.history.transparency_platform import TOKEN_VARIABLE
from bbcm_pipeline.baltic.inputs.source import general_settings
from bbcm_pipeline.baltic.inputs.spans import day_of, midnight_of
from bbcm_pipeline.baltic.market.calendar import days_from, market_today
from bbcm_pipeline.baltic.tso_figures.dashboard_api import REPLY, Dashboard, NotGiven
from bbcm_pipeline.baltic.tso_figures.dashboard_reply import data_of, read_reply
from bbcm_pipeline.baltic.tso_figures.fetch_ntc import fetch_ntc
from bbcm_pipeline.baltic.tso_figures.kinds import CZC, figures_of
from bbcm_pipeline.baltic.tso_figures.reports import REPORTS, Report, report_named
from bbcm_pipeline.baltic.tso_figures.staging import PublishedFiles
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.staging import stage
from bbcm_pipeline.core.sql import Connection, empty_database
from bbcm_pipeline.core.web import MOST_FAILURES, Refused, RequestFailed
from bbcm_pipeline.core.whole_files import write_whole


@dataclass(frozen=True)
class _Request:
    report: Report
    first: date
    last: date

    def __str__(self) -> str:
        return f"{self.report.id_on(self.first)}, {self.first} to {self.last}"


def fetch_tso_figures(
    data: DataDirectory, first: date, last: date, progress: Callable[[str], None]
) -> Fetched:
    """The dashboard's reports, and the days' NTCs if there is a token."""
    settings, tomorrow = general_settings(data), market_today() + timedelta(1)
    if first > tomorrow:
        raise InputError(f"Nothing is published for a day after tomorrow, {tomorrow}.")
    days = days_from(first, min(last, tomorrow))
    with empty_database() as con:
        files = PublishedFiles(data)
        for kind in dict.fromkeys(report.kind for report in REPORTS):
            files.stage(con, kind)
        requests = [own for report in REPORTS for own in _missing(con, report, days)]
        fetched = Fetched(len(requests))
        _ask_all(con, data, Dashboard(settings.fetch.dashboard_url, progress), requests, fetched)
    if os.environ.get(TOKEN_VARIABLE):
        fetch_ntc(data, days, fetched, progress)
    return fetched


def _missing(con: Connection, report: Report, days: Sequence[date]) -> Iterator[_Request]:
    """A request for each month, from its first day that no reply has whole to its last."""
    kind = report.kind
    series, value = ", ".join(kind.series), f"coalesce({', '.join(report.figures)})"
    held = con.sql(f"""
        WITH columns AS (
            SELECT file, {series}, {day_of("start")} AS day, count(*) AS cells,
                count({value}) AS filled, min(created_at) AS created_at,
                max("end") - min(start) = {midnight_of("day + 1")} - {midnight_of("day")} AS spans
            FROM {kind.table} WHERE report = '{report.id}' GROUP BY file, {series}, day
        ),
        judged AS (
            -- A column that is empty throughout, when the day had begun, is not waited for.
            SELECT *, sum(filled) OVER (PARTITION BY file, {series}) = 0
                AND created_at > {midnight_of("day")} AS is_unused
            FROM columns
        )
        SELECT day FROM judged GROUP BY file, day
        HAVING bool_and(spans AND (filled = cells OR is_unused IS TRUE)) AND sum(filled) > 0
    """).fetchall()
    lacking = sorted(set(days) - {day for (day,) in held})
    for _, own in groupby(lacking, lambda day: (day.year, day.month)):
        month = list(own)
        yield _Request(report, month[0], month[-1])


def _ask_all(
    con: Connection,
    data: DataDirectory,
    dashboard: Dashboard,
    requests: Sequence[_Request],
    fetched: Fetched,
) -> None:
    failures = 0
    for number, request in enumerate(requests, 1):
        dashboard.progress(f"{number} of {len(requests)}: {request}")
        try:
            content, new = _ask(con, dashboard, request)
        except (Refused, RequestFailed, InputError) as error:
            fetched.problems.append(f"{request}: {error}")
            failures = 0 if isinstance(error, NotGiven | InputError) else failures + 1
            if isinstance(error, Refused) or failures == MOST_FAILURES:
                return
            continue
        failures = 0
        if not new:
            fetched.without_data.append(str(request))
            continue
        # The hash keeps a later download of the same days from replacing this one.
        parts = (request.report.id, request.first, request.last, sha256(content).hexdigest()[:8])
        data.tso_figures.mkdir(parents=True, exist_ok=True)
        write_whole(data.tso_figures / f"{'_'.join(map(str, parts))}.json", content)
        fetched.files += 1
        fetched.rows += new


def _ask(con: Connection, dashboard: Dashboard, request: _Request) -> tuple[bytes, int]:
    """The reply, and how many of its figures are new."""
    report, days = request.report, (request.first, request.last)
    id = report.id_on(request.first)
    # Only one client's code says that the hourly CZC is a report of its own.
    if id != report.id and report.kind is CZC:
        with suppress(NotGiven):
            if new := _news(con, report, content := dashboard.reply(id, *days)):
                return content, new
        id = report.id
    return (content := dashboard.reply(id, *days)), _news(con, report, content)


def _news(con: Connection, report: Report, content: bytes) -> int:
    data = data_of(REPLY, content)
    if report_named(str(data.get("id"))) != report:
        raise InputError(f"The reply is of another report, '{data.get('id')!s:.80}'.")
    kind = replace(report.kind, table="reply")
    stage(con, kind, [(REPLY, read_reply(REPLY, data, report))], Conventions())
    unread = "SELECT row_number, unreadable_column, unreadable FROM reply WHERE unreadable NOT NULL"
    for row, column, reason in con.sql(f"{unread} LIMIT 1").fetchall():
        raise InputError(f"{place(REPLY, row, column)}: {reason}.")
    key = f"""{", ".join(kind.series)}, start, "end", figure"""
    unpivot = f"UNPIVOT (value FOR figure IN ({', '.join(figures_of(kind))}))"
    return len(
        con.sql(f"""
            SELECT {key}, value FROM reply {unpivot}
            EXCEPT SELECT {key}, first(value ORDER BY created_at DESC)
            FROM {report.kind.table} {unpivot} WHERE report = '{report.id}' GROUP BY ALL
        """)
    )
