"""The autumn hour that local time has twice, settled by the order of a series' rows."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise

# The instants that a cell may mean: none if it is empty, and two in the repeated hour.
Readings = tuple[datetime, ...]
_HOUR, _NEARBY = timedelta(hours=1), timedelta(hours=12)
# An hour has no more quarters than this, even twice.
_MOST_ROWS = 8


def settle_starts(starts: Sequence[Readings]) -> list[Readings]:
    """Settle each night in which exactly one reading puts the rows in order of time."""
    settled = list(starts)
    for night in {readings[0].date() for readings in starts if len(readings) == 2}:
        midnight = datetime.combine(night, datetime.min.time())
        rows = [i for i, r in enumerate(starts) if r and abs(r[0] - midnight) < _NEARBY]
        near = [starts[i] for i in rows]
        rising = _rising(near)
        falling = [order[::-1] for order in _rising(near[::-1])]
        # Rows that read the same both ways, as one hour given twice does, go forward in time.
        orders = rising if near == near[::-1] else rising + falling
        if len(orders) == 1:
            for i, start in zip(rows, orders[0], strict=True):
                settled[i] = (start,)
    return settled


def _rising(rows: Sequence[Readings]) -> list[list[datetime]]:
    doubtful = [i for i, readings in enumerate(rows) if len(readings) == 2]
    if len(doubtful) > _MOST_ROWS:
        return []
    orders = (
        [readings[0 if i < change else -1] for i, readings in enumerate(rows)]
        for change in (*doubtful, len(rows))
    )
    return [order for order in orders if all(a < b for a, b in pairwise(order))]


def settle_ends(
    unsettled: Sequence[Readings], starts: Sequence[Readings], ends: Sequence[Readings]
) -> list[Readings]:
    """A row ends after it starts, and no later than the series' next row starts."""
    following = dict(pairwise(sorted({r[0] for r in starts if len(r) == 1})))
    settled = list(ends)
    for i, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if len(start) == 1 and len(end) == 2:
            limit = following.get(start[0], datetime.max)
            if len(fitting := tuple(t for t in end if start[0] < t <= limit)) == 1:
                settled[i] = fitting
        # The first of two rows `02:00 - 03:00` ends when the clocks go back.
        elif len(unsettled[i]) > len(start) == len(end) == 1:
            is_first = following.get(start[0]) == end[0] - _HOUR
            settled[i] = (end[0] - (_HOUR if is_first else timedelta()),)
    return settled
