"""Ask for what `raw/published/` lacks, or has not yet for good. A second call resumes."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import groupby

from bbcm_pipeline.baltic.history.downloads import FETCHED, SETTLING, Downloads
from bbcm_pipeline.baltic.history.fetch import Fetched
from bbcm_pipeline.baltic.history.transparency_platform import TOKEN_VARIABLE, Platform
from bbcm_pipeline.baltic.inputs.spans import day_of, midnight_of
from bbcm_pipeline.baltic.market.calendar import days_from, market_today
from bbcm_pipeline.baltic.tso_figures.dashboard_api import REPLY, Dashboard, NotGiven
from bbcm_pipeline.baltic.tso_figures.dashboard_reply import data_of, read_reply
from bbcm_pipeline.baltic.tso_figures.fetch_ntc import fetch_ntc
from bbcm_pipeline.baltic.tso_figures.fetch_offers import fetch_offers
from bbcm_pipeline.baltic.tso_figures.kinds import CZC, figures_of
from bbcm_pipeline.baltic.tso_figures.reports import REPORTS, Report, report_named
from bbcm_pipeline.baltic.tso_figures.staging import PublishedFolder
from bbcm_pipeline.core.clock import utc_now
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.staging import stage
from bbcm_pipeline.core.sql import Connection, empty_database
from bbcm_pipeline.core.web import MOST_FAILURES, Refused, RequestFailed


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
    """The dashboard's reports and, if there is a token, the NTCs and the procured offers."""
    folder, tomorrow = PublishedFolder(data), market_today() + timedelta(1)
    if first > tomorrow:
        raise InputError(f"Nothing is published for a day after tomorrow, {tomorrow}.")
    days, addresses = days_from(first, min(last, tomorrow)), folder.settings.fetch
    with empty_database() as con:
        for kind in dict.fromkeys(report.kind for report in REPORTS):
            folder.parse(con, kind)
        requests = [own for report in REPORTS for own in _missing(con, report, days)]
        fetched = Fetched(len(requests))
        _ask_all(con, data, Dashboard(addresses.dashboard_url, progress), requests, fetched)
    if os.environ.get(TOKEN_VARIABLE):
        fetch_ntc(data, days, platform := Platform(addresses.url, progress), fetched)
        fetch_offers(data, days, platform, fetched)
    return fetched


def _final_days(con: Connection, report: Report, table: str) -> set[date]:
    """Those that one reply has without a gap, and from long enough after the day."""
    value, midnight = f"coalesce({', '.join(report.figures)})", midnight_of("day")
    days = con.sql(f"""
        SELECT {day_of("start")} AS day FROM {table} WHERE report = '{report.id}' GROUP BY file, day
        HAVING count({value}) = count(*)
            AND max("end") - min(start) = {midnight_of("day + 1")} - {midnight}
            AND coalesce(min(created_at), '{utc_now()}') >= {midnight} + to_days({SETTLING.days})
    """)
    return {day for (day,) in days.fetchall()}


def _missing(con: Connection, report: Report, days: Sequence[date]) -> Iterator[_Request]:
    """A request for each month, from its first day that is not final to its last."""
    lacking = sorted(set(days) - _final_days(con, report, report.kind.table))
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
    # Those whose requests have failed since the last answer.
    failing: set[Report] = set()
    for number, request in enumerate(requests, 1):
        dashboard.progress(f"{number} of {len(requests)}: {request}")
        report = request.report
        try:
            content, new = _since_it_began(con, dashboard, request)
        except (Refused, RequestFailed, InputError) as error:
            fetched.failed(request, error)
            failing = set() if isinstance(error, NotGiven | InputError) else failing | {report}
            if isinstance(error, Refused) or len(failing) == MOST_FAILURES:
                return
            continue
        failing = set()
        settled = _final_days(con, report, "reply") if content else set()
        if new or settled - _final_days(con, report, report.kind.table):
            Downloads(data.tso_figures, report.id).save(
                request.first, request.last, content, "json"
            )
            fetched.wrote(new)
        if not new:
            fetched.without_data.append(str(request))


def _since_it_began(con: Connection, dashboard: Dashboard, request: _Request) -> tuple[bytes, int]:
    """A range that starts before its report did gets status 500."""
    if (began := dashboard.began.get(request.report)) is None:
        try:
            return _ask(con, dashboard, request)
        except RequestFailed:
            if (began := dashboard.find_beginning(request.report, request.first)) is None:
                raise
    first = max(request.first, began)
    return (
        _ask(con, dashboard, replace(request, first=first)) if first <= request.last else (b"", 0)
    )


def _ask(con: Connection, dashboard: Dashboard, request: _Request) -> tuple[bytes, int]:
    """The reply, which is also staged as `reply`, and how many of its figures are new."""
    report, days = request.report, (request.first, request.last)
    id = report.id_on(request.first)
    # Only one client's code says that the hourly CZC is a report of its own.
    if id != report.id and report.kind is CZC:
        with suppress(NotGiven):
            new = _news(con, report, content := dashboard.reply(id, *days))
            if new or _final_days(con, report, "reply"):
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
            EXCEPT SELECT {key}, first(value ORDER BY created_at DESC, {FETCHED} DESC)
            FROM {report.kind.table} {unpivot} WHERE report = '{report.id}' GROUP BY ALL
        """)
    )
