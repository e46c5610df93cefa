"""The time zone and the order of dates of each column of times."""

import re
from dataclasses import replace
from datetime import datetime

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers import times
from bbcm_pipeline.core.readers.cells import END, START
from bbcm_pipeline.core.readers.columns import Rows
from bbcm_pipeline.core.readers.companions import (
    CLOCK,
    DATE,
    END_CLOCK,
    END_DATE,
    TIME_ZONE,
)
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.schema import Field
from bbcm_pipeline.core.readers.time_zones import TimeRemark, read_remark, zones_mentioned


def time_conventions(rows: Rows, given: Conventions) -> Conventions:
    """What the file shows of its dates goes before what was given."""
    dated = [field for field in rows.cells if field.is_time]
    stated = {read_remark(rows.remarks[field]).day_first for field in dated} - {None}
    texts = (
        re.split(r"[\s,]", text, maxsplit=1)[0] for field in dated for text in rows[field].texts
    )
    orders = (times.day_first(texts), stated.pop() if len(stated) == 1 else None, given.day_first)
    day_first = next((order for order in orders if order is not None), None)
    return replace(given, day_first=day_first, counts_from_1904=rows.text.look.counts_from_1904)


def zones_of(rows: Rows, given: Conventions) -> dict[Field, tuple[Conventions, InputError]]:
    """For each time, with the error for a cell that needs a zone which is not known."""
    start, end = rows.kind.field_of(START), rows.kind.field_of(END)
    of_start, of_end = (start, CLOCK, DATE), (end, END_CLOCK, END_DATE)
    # `Start (UTC)` also speaks for a plain `End` beside it.
    sources = {start: (*of_start, *of_end), end: (*of_end, *of_start)}
    column = _zone_column(rows)
    found = {}
    for field in (field for field in rows.kind.fields if field.is_time):
        own = (f for f in sources.get(field, (field,)) if f in rows.remarks)
        read = [f for f in own if f and (f in rows.used or f in rows.kind.fields)]
        said = [(rows.headers[f], _remark_of(rows, f)) for f in read] + column
        said = [(header, remark) for header, remark in said if remark.is_about_zone]
        header, remark = said[0] if said else ("", TimeRemark(given.time_zone))
        zone = given.local_zone if remark.is_local else remark.zone
        if column and field in sources and column[0][1].zone not in (zone, remark.zone):
            header, zone = f"{header}' and '{column[0][0]}", None
        remedy = "Set input.time_zone, or name it" if remark.is_local else "Name it"
        error = InputError(
            f"{rows.name}: the time zone of '{header}' is not known. "
            f"{remedy} like 'Start (EET)' or 'Start (UTC)', or give each time its offset."
        )
        found[field] = replace(given, time_zone=zone), error
        doubts = _other_zones_in_titles(rows, given) if field is start and not said else []
        if doubts and not all(map(times.zone_in, rows[field].texts)):
            raise InputError(doubts[0])
    return found


def _remark_of(rows: Rows, field: Field) -> TimeRemark:
    """A row holds from its start, inclusive, to its end, exclusive."""
    usual = "exclusive" if field.type is END or field in (END_DATE, END_CLOCK) else "inclusive"
    remark = rows.remarks[field]
    return read_remark("" if remark and usual.startswith(remark.lower().rstrip(".")) else remark)


def _zone_column(rows: Rows) -> list[tuple[str, TimeRemark]]:
    names = [text for text in rows[TIME_ZONE].texts if text]
    if not names:
        return []
    rows.used.add(TIME_ZONE)
    remarks = set(map(read_remark, names[:100]))
    remark = remarks.pop() if len(remarks) == 1 else TimeRemark(is_understood=False)
    return [(f"{rows.headers[TIME_ZONE]}: {', '.join(names[:3])[:60]}", remark)]


def _other_zones_in_titles(rows: Rows, given: Conventions) -> list[str]:
    winter = datetime(2026, 1, 1)
    return [
        f"{rows.name}: the title names {name}, and input.time_zone is {given.time_zone}. "
        f"Say in the header which zone the times are in, like 'start ({name})'."
        for title in rows.text.look.titles
        for name, zone in zones_mentioned(title).items()
        if given.time_zone and zone.utcoffset(winter) != given.time_zone.utcoffset(winter)
    ][:1]
