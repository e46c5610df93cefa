"""MTUs as people name them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from bbcm_pipeline.baltic.market.calendar import DeliveryDay, to_market_time, to_utc
from bbcm_pipeline.baltic.results.durations import runs_of
from bbcm_pipeline.core.errors import InputError


def spans(day: DeliveryDay, mtus: Sequence[int]) -> str:
    return ", ".join(
        f"{day.clock(run.start)}-{day.clock(run.stop)} "
        + (f"(MTU {run.start})" if len(run) == 1 else f"(MTUs {run.start}-{run[-1]})")
        for run in runs_of(mtus)
    )


def mtu_at(day: DeliveryDay, text: str) -> int:
    """The MTU that holds a time: 08:15 in market time, or ISO 8601."""
    written = text.strip()
    if re.match(r"\d\d?:\d\d", written):
        written = f"{day.date}T0{written}" if written[1] == ":" else f"{day.date}T{written}"
    found = []
    with suppress(ValueError, OverflowError):
        moment = datetime.fromisoformat(written)
        for t in day.mtus:
            start = day.start_of(t)
            wanted = to_utc(moment) if moment.tzinfo else moment
            start = start if moment.tzinfo else to_market_time(start).replace(tzinfo=None)
            found += [t] if start <= wanted < start + day.mtu_length else []
    if len(found) > 1:
        raise InputError(f"{text} comes twice on {day.date}. Add +02:00 or +01:00.")
    if not found:
        raise InputError(f"'{text}' is not a time of {day.date}. Write it like 08:15, in CET/CEST.")
    return found[0]
