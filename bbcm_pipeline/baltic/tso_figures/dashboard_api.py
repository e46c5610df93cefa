"""HTTP to the Baltic Transparency Dashboard. It takes no key."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta

from bbcm_pipeline.baltic.market.calendar import midnight_utc
from bbcm_pipeline.baltic.tso_figures.dashboard_reply import Declined, NotWhole, data_of
from bbcm_pipeline.core.web import Passing, Refused, RequestFailed, get, patiently

REPLY = "the reply"
_SETTING = "Check the setting fetch.dashboard_url"


class NotGiven(RequestFailed):
    """The dashboard is up, and does not give this report."""


@dataclass
class Dashboard:
    url: str
    progress: Callable[[str], None]
    _has_answered: bool = field(default=False, init=False)

    def reply(self, id: str, first: date, last: date) -> bytes:
        """For these delivery days. It is whole JSON, and no error."""
        parameters = {
            "id": id,
            "start_date": f"{midnight_utc(first):%Y-%m-%dT%H:%M}",
            "end_date": f"{midnight_utc(last + timedelta(days=1)):%Y-%m-%dT%H:%M}",
            "output_time_zone": "UTC",
            "output_format": "json",
        }
        refusals: list[str] = []
        return patiently(lambda: self._ask(parameters, refusals), self.progress)

    def _ask(self, parameters: dict[str, str], refusals: list[str]) -> bytes:
        # If it has answered before, the address and the network are right.
        doubt = f"It is down, or blocks this network. {_SETTING}." if not self._has_answered else ""
        try:
            status, body, wait = reply = get(self.url, parameters, {})
        except Passing as fault:
            raise Passing(str(fault), 0, doubt) from None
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
