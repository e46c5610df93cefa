"""Tell someone. The address is a secret, so it comes from the environment and reaches no log."""

import os
from datetime import date
from typing import Literal

import requests

from bbcm_pipeline.baltic.market.products import Auction

URL_VARIABLE = "BBCM_WEBHOOK_URL"
_TIMEOUT_SECONDS = 10
Event = Literal["failure", "curtailment", "fallback", "late", "correction"]


def send_alert(event: Event, day: date, auction: Auction, message: str) -> list[str]:
    """Returns a warning if it did not arrive. That never fails a run."""
    if not (url := os.environ.get(URL_VARIABLE, "").strip()):
        return []
    text = f"{day} {auction}: {message}"
    body = {
        "event": event,
        "delivery_day": str(day),
        "auction": auction,
        # Chat services read <...> as a link or a mention, and a message may quote users' text.
        "text": text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;"),
    }
    try:
        with requests.post(
            url, json=body, timeout=_TIMEOUT_SECONDS, allow_redirects=False, stream=True
        ) as reply:
            fault = None if reply.status_code < 300 else f"status {reply.status_code}"
    except (requests.RequestException, ValueError) as error:
        fault = type(error).__name__
    return [f"The webhook did not take the alert ({fault}). Check {URL_VARIABLE}."] if fault else []
