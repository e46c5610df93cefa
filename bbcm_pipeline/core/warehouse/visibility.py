"""What is published shows from a moment just after it is in place, to all tables at once."""

import time
from collections.abc import Callable

_DELAY_SECONDS = 0.08
# now() is when the transaction began, so all its tables show the same results. A time far ahead
# comes from a wrong clock, and must hide nothing.
IS_VISIBLE = "NOT coalesce(_visible_from - epoch(now()) BETWEEN 0 AND 300, false)"


def soon_visible(write: Callable[[float], None]) -> float:
    """Call `write` with a moment, until there is time left for the rename that must precede it."""
    delay, visible_from = _DELAY_SECONDS, 0.0
    while visible_from - time.time() < _DELAY_SECONDS / 2:
        visible_from, delay = time.time() + delay, delay * 2
        write(visible_from)
    return visible_from


def wait_until(moment: float) -> None:
    time.sleep(max(0, moment - time.time()))
