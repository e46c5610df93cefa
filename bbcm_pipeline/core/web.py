"""HTTP, and patience with its faults."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar, cast

import requests
import tenacity

from bbcm_pipeline.core.errors import BbcmError

_TRIES = 5
_LONGEST_WAIT_SECONDS = 660
_TIMEOUTS_SECONDS = (15, 120)
_MAX_REPLY_BYTES = 200_000_000
# After so many failed requests in a row, a service is taken to be down.
MOST_FAILURES = 3

Answer = TypeVar("Answer")


class RequestFailed(BbcmError):
    """This request got no usable reply. Another may."""


class Refused(BbcmError):
    """No request will succeed for now."""


class Passing(Exception):
    """A fault that may pass."""

    def __init__(self, reason: str, wait: float = 0, if_it_lasts: str = "") -> None:
        """With `if_it_lasts`, no other request would fare better."""
        super().__init__(reason)
        self.wait, self.if_it_lasts = wait, if_it_lasts


class Reply(NamedTuple):
    status: int
    body: bytes
    retry_after_seconds: int

    @property
    def is_busy(self) -> bool:
        return self.status in (408, 429) or self.status >= 500


def patiently(ask: Callable[[], Answer], progress: Callable[[str], None]) -> Answer:
    """It waits 1, 2, 4 and 8 s between its tries, or as long as the service asks."""

    def fault_of(state: tenacity.RetryCallState) -> Passing:
        return cast(Passing, state.outcome and state.outcome.exception())

    def tell(state: tenacity.RetryCallState) -> None:
        progress(f"{fault_of(state)}: trying again in {state.upcoming_sleep:g} s")

    retrying = tenacity.Retrying(
        retry=tenacity.retry_if_exception_type(Passing),
        stop=tenacity.stop_after_attempt(_TRIES),
        wait=lambda state: max(tenacity.wait_exponential()(state), fault_of(state).wait),
        before_sleep=tell,
        reraise=True,
    )
    try:
        return retrying(ask)
    except Passing as fault:
        if fault.if_it_lasts:
            raise Refused(f"{fault}. {fault.if_it_lasts}") from None
        raise RequestFailed(f"{fault}, {_TRIES} times.") from None


def get(url: str, parameters: Mapping[str, str], headers: Mapping[str, str]) -> Reply:
    try:
        with requests.Session() as session:
            # Plain HTTP is for this machine alone, so no proxy may see it.
            session.trust_env = url.startswith("https:")
            reply = session.get(
                url,
                params=parameters,
                headers=headers,
                timeout=_TIMEOUTS_SECONDS,
                # A redirect would take a token elsewhere.
                allow_redirects=False,
                stream=True,
            )
            body = bytearray()
            for chunk in reply.iter_content(1 << 16):
                body += chunk
                refuse_size(len(body))
    except requests.RequestException as error:
        raise Passing(f"No whole reply from {url} ({type(error).__name__})") from None
    after = reply.headers.get("Retry-After", "")[:6]
    wait = min(int(after), _LONGEST_WAIT_SECONDS) if after.isdecimal() else 0
    return Reply(reply.status_code, bytes(body), wait)


def refuse_size(size: int) -> None:
    if size > _MAX_REPLY_BYTES:
        raise RequestFailed(f"The reply is larger than {_MAX_REPLY_BYTES // 10**6} MB.")
