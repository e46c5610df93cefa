"""HTTP to the Baltic Transparency Dashboard. It takes no key."""

from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta

from bbcm_pipeline.baltic.market.calendar import days_from, market_today, midnight_utc
from bbcm_pipeline.baltic.tso_figures.dashboard_reply import Declined, NotWhole, data_of
from bbcm_pipeline.baltic.tso_figures.reports import Report
from bbcm_pipeline.core.web import Passing, Refused, RequestFailed, get, patiently

REPLY = "the reply"
_SETTING = "Check the setting fetch.dashboard_url"


class NotGiven(RequestFailed):
    """The dashboard is up, and does not give this report."""


@dataclass
class Dashboard:
    url: str
    progress: Callable[[str], None]
    # The first day of each report for which that had to be found.
    began: dict[Report, date] = field(default_factory=dict, init=False)
    _has_answered: bool = field(default=False, init=False)
    _status: int = field(default=0, init=False)

    def reply(self, id: str, first: date, last: date) -> bytes:
        """For these delivery days. It is whole JSON, and no error."""
        refusals: list[str] = []
        return patiently(lambda: self._ask(_query(id, first, last), refusals), self.progress)

    def find_beginning(self, report: Report, failed: date) -> date | None:
        """After a request from that day has failed. None if it was not for being too early."""

        def answers(day: date) -> bool:
            with suppress(Passing):
                return get(self.url, _query(report.id_on(day), day, day), {}).status == 200
            return False

        days = days_from(failed, market_today())
        if self._status != 500 or not days:
            return None
        began = (
            days[bisect_left(days, True, key=answers)] if answers(days[-1]) else report.first_day
        )
        return self.began.setdefault(report, began) if began > failed else None

    def _ask(self, parameters: dict[str, str], refusals: list[str]) -> bytes:
        # If it has answered before, the address and the network are right.
        doubt = f"It is down, or blocks this network. {_SETTING}." if not self._has_answered else ""
        try:
            status, body, wait = reply = get(self.url, parameters, {})
        except Passing as fault:
            self._status = 0
            raise Passing(str(fault), 0, doubt) from None
        self._status = status
        if status in (401, 403, 451):
            raise Refused(f"The dashboard answers status {status}. It blocks some networks.")
        if 300 <= status < 400:
            raise Refused(f"There is no API at {self.url} ({status}). {_SETTING}.")
        if reply.is_busy:
            raise Passing(
                f"The dashboard answers status {status}", wait, "Wait." if status == 429 else ""
            )
        try:
            data_of(REPLY, body)
        except Declined as error:
            self._has_answered = True
            refusals.append(said := f"The dashboard answers '{error.said}'")
            # It does not tell a passing error from a lasting one, so it gets one more try.
            raise Passing(said) if len(refusals) == 1 else NotGiven(f"{said}.") from None
        except NotWhole:
            if status == 200:
                raise Passing("The reply is not whole JSON", 0, doubt) from None
        if status != 200:
            hint = f" {_SETTING}." if not self._has_answered else ""
            raise (NotGiven if self._has_answered else RequestFailed)(
                f"The dashboard answers status {status}.{hint}"
            )
        self._has_answered = True
        return body


def _query(id: str, first: date, last: date) -> dict[str, str]:
    return {
        "id": id,
        "start_date": f"{midnight_utc(first):%Y-%m-%dT%H:%M}",
        "end_date": f"{midnight_utc(last + timedelta(days=1)):%Y-%m-%dT%H:%M}",
        "output_time_zone": "UTC",
        "output_format": "json",
    }
