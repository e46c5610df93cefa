"""A row's start and end as one text each, from spans, dates and clock times in other cells."""

from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers import times
from bbcm_pipeline.core.readers.cells import END, START
from bbcm_pipeline.core.readers.columns import Cells, Rows, together
from bbcm_pipeline.core.readers.companions import (
    CLOCK,
    DATE,
    END_CLOCK,
    END_DATE,
    POSITION,
)
from bbcm_pipeline.core.readers.conventions import CellError, Conventions
from bbcm_pipeline.core.readers.marks import fault_of
from bbcm_pipeline.core.readers.schema import Field
from bbcm_pipeline.core.readers.spans import clock_of, settle_dash, split_span

_DAY = timedelta(days=1)


def join_periods(rows: Rows, given: Conventions) -> None:
    start, end = rows.kind.field_of(START), rows.kind.field_of(END)
    if not (start and end):
        return
    for field, date, clock in ((start, DATE, CLOCK), (end, END_DATE, END_CLOCK)):
        _arrange(rows, field, date, clock)
    _refuse_numbered_periods(rows, start)
    dash, in_doubt = settle_dash(rows[start].texts, rows[end].texts)
    if in_doubt:
        raise InputError(
            f"{rows.name}: '{in_doubt}' may be a span, or a time with a UTC offset. Put spaces "
            "around a span's dash, or give a time with an offset its seconds."
        )
    split = [split_span(text, dash) for text in rows[start].texts]
    starts, spans = (Cells(rows[start].codes, [own[k] for own in split]) for k in (0, 1))
    if not any(spans.texts) and not any(map(clock_of, (*starts.texts, *rows[end].texts))):
        return
    for date, own in ((DATE, starts), (END_DATE, rows[end])):
        rows.used |= {date} if any(map(clock_of, own.texts)) else set()
    codes, distinct = together([rows[DATE], starts, spans, rows[END_DATE], rows[end]])
    firsts, lasts, reasons = zip(*(_period(texts, given) for texts in distinct), strict=True)
    rows.cells[start], rows.cells[end] = Cells(codes, firsts), Cells(codes, lasts)
    rows.blame(end.name, np.array(reasons, object)[codes])


def _arrange(rows: Rows, field: Field, date: Field, clock: Field) -> None:
    """Leave the time of day under `field`, and a date that stands apart under `date`."""

    def move(source: Field, target: Field) -> None:
        rows.used.add(source)
        rows.cells[target] = rows.cells.pop(source)

    if field not in rows.cells:
        if clock in rows.cells:
            move(clock, field)
        elif date in rows.cells and not _are_dates(rows[date]):
            move(date, field)
        elif field.required:
            raise InputError(
                f"{rows.name}: the column {field.name} is missing, and '{rows.headers[date]}' "
                "gives no time of day. Add it to the header."
            )
    elif clock in rows.cells and date not in rows.cells:
        has_clocks = not any(map(times.has_clock, rows[clock].texts))
        if has_clocks and _are_dates(rows[field]):
            move(field, date)
            move(clock, field)


def _are_dates(cells: Cells) -> bool:
    return all(map(times.is_midnight, filter(None, cells.texts)))


def _refuse_numbered_periods(rows: Rows, start: Field) -> None:
    """Hour 9 may start at 08:00 or at 09:00. It does not start at midnight."""
    if set(rows[POSITION].texts) - {"", "0", "1"} and _are_dates(rows[start]):
        raise InputError(
            f"{rows.name}: every {start.name} is at midnight, and the column "
            f"'{rows.headers[POSITION]}' is not read. Put the time of day into {start.name}."
        )


def _period(texts: tuple[str, ...], given: Conventions) -> tuple[str, str, str | None]:
    """The start, the end, and why they cannot be read."""
    date, start, span, end_date, end = texts
    start = _on(date or given.undated_on, start, given)
    ends = [_on(end_date, own, given) if end_date else own for own in (span, end) if own]
    ends = [_after(start, own, given) for own in ends]
    if len(ends) == 2 and len({_local(own, given) or own for own in ends}) == 2:
        return start, end, f"the row's span ends at {span}, and its end is {end}. Correct one"
    end = ends[0] if ends else ""
    # A zone at either side of a span is that of both.
    if span or clock_of(texts[-1]):
        of_start, of_end = times.zone_in(start), times.zone_in(end)
        if of_end and not of_start:
            start += f" {of_end}"
        if of_start and not of_end:
            end += f" {of_start}"
    return start, end, None


def _local(text: str, given: Conventions) -> datetime | None:
    with suppress(CellError):
        return times.local_time(text, given)[0]
    return None


def _on(date: str, text: str, given: Conventions) -> str:
    if not (date and (clock := clock_of(text))):
        return text
    if fault_of(date):
        return date
    day = _local(date, given) if times.is_midnight(date) else None
    return f"{day:%Y-%m-%d} {clock}" if day else f"{date} {clock}"


def _after(start: str, text: str, given: Conventions) -> str:
    """An end without a date is the next such time."""
    if not ((clock := clock_of(text)) and (first := _local(start, given))):
        return text
    last = _local(same_day := f"{first:%Y-%m-%d} {clock}", given)
    return f"{first + _DAY:%Y-%m-%d} {clock}" if last and last <= first else same_day
