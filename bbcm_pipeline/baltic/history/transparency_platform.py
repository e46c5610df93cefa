"""HTTP to the Transparency Platform: its token, its rate limit and its faults.

entsoe-py is not used, since it puts the token into the address, and so into errors and logs.
"""

import io
import os
import re
import time
import zipfile
from collections import deque
from collections.abc import Callable, Mapping

from bbcm_pipeline.baltic.inputs.documents.document import Document
from bbcm_pipeline.core import web
from bbcm_pipeline.core.errors import BbcmError, InputError
from bbcm_pipeline.core.readers.files import ZIP_DAMAGE

TOKEN_VARIABLE = "ENTSOE_API_TOKEN"
# The platform bans a token beyond 400.
_PER_MINUTE = 350
_BAN = "The ban lasts about ten minutes."


def without_token(text: str) -> str:
    return text.replace(_token(), "[token]") if _token() else text


def _token() -> str:
    return os.environ.get(TOKEN_VARIABLE, "").strip()


class Platform:
    """With the environment's token."""

    def __init__(self, url: str, progress: Callable[[str], None]) -> None:
        if not re.fullmatch("[!-~]+", _token()):
            state = "has spaces or other signs that no token has" if _token() else "is not set"
            raise BbcmError(
                f"{TOKEN_VARIABLE} {state}. Set it to the web API token of your account on the "
                "ENTSO-E Transparency Platform."
            )
        self.url, self.progress, self._has_answered = url, progress, False
        self._sent = deque[float](maxlen=_PER_MINUTE)

    def documents(self, parameters: Mapping[str, str]) -> list[bytes]:
        """The documents of the reply: none if the platform has no such data."""
        return web.patiently(lambda: self._ask(parameters), self.progress)

    def _ask(self, parameters: Mapping[str, str]) -> list[bytes]:
        status, body, wait = reply = self._get(parameters)
        if status in (401, 403):
            raise web.Refused(f"The platform refuses the token ({status}). Check {TOKEN_VARIABLE}.")
        if 300 <= status < 400:
            raise web.Refused(
                f"There is no API at {self.url} ({status}). Check the setting fetch.url."
            )
        if status == 404 and b"Acknowledgement_MarketDocument" not in body[:1000]:
            # It has answered so in an outage. If it has answered before, the address is right.
            doubt = f"It is down, or there is no API at {self.url}: check the setting fetch.url."
            raise web.Passing(
                "The platform answers status 404", 0, doubt if not self._has_answered else ""
            )
        if reply.is_busy:
            said = "too many requests (429)" if status == 429 else f"status {status}"
            raise web.Passing(f"The platform answers {said}", wait, _BAN if status == 429 else "")
        documents = [document for document in _unpacked(body) if self._has_data(document, status)]
        self._has_answered = True
        if status != 200 and documents:
            raise web.RequestFailed(f"The platform answers status {status}.")
        return documents

    def _get(self, parameters: Mapping[str, str]) -> web.Reply:
        if len(self._sent) == _PER_MINUTE:
            time.sleep(max(0, self._sent[0] + 60 - time.monotonic()))
        self._sent.append(time.monotonic())
        return web.get(self.url, parameters, {"SECURITY_TOKEN": _token()})

    def _has_data(self, content: bytes, status: int) -> bool:
        try:
            document = Document(io.BytesIO(content), "reply").read_head()
            # To its end, so that a reply that was cut off is asked for again.
            deque(document.series(), maxlen=0)
        except InputError:
            document = None
        if document is None or not document.head.tag.endswith("_MarketDocument"):
            fault = f"The reply, with status {status}, is not a whole market document"
            raise web.Passing(fault) if status == 200 else web.RequestFailed(f"{fault}.")
        if document.head.tag != "Acknowledgement_MarketDocument":
            return True
        # No data and an invalid query have the same code.
        reason = without_token(document.head.get("Reason/text"))
        if "no matching data" in reason.lower():
            return False
        raise web.RequestFailed(f"The platform refuses the query: {reason[:300]}")


def _unpacked(body: bytes) -> list[bytes]:
    """Some replies are zipped, whatever their content type says."""
    if not body.startswith(b"PK"):
        return [body]
    try:
        with zipfile.ZipFile(io.BytesIO(body)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            web.refuse_size(sum(member.file_size for member in members))
            return [archive.read(member) for member in members]
    except (*ZIP_DAMAGE, ValueError):
        raise web.Passing("The zipped reply is damaged") from None
