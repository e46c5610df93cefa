"""NTCs from a `Capacity_MarketDocument`, or from the Transparency Platform's reply A61."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from bbcm_pipeline.baltic.inputs.documents import transparency
from bbcm_pipeline.baltic.inputs.documents.document import (
    DAY,
    QUARTER,
    Block,
    Document,
    SeriesError,
    as_text,
    blocks,
)
from bbcm_pipeline.baltic.inputs.documents.status import status_of
from bbcm_pipeline.baltic.inputs.kinds import NTC
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.network import DIRECTIONS, Direction
from bbcm_pipeline.core.readers.conventions import CellError, Conventions
from bbcm_pipeline.core.readers.limits import refuse_rows
from bbcm_pipeline.core.readers.numbers import parse_number
from bbcm_pipeline.core.readers.schema import TextTable
from bbcm_pipeline.core.readers.unread import unread_error
from bbcm_pipeline.core.readers.xml_file import Element

HEADER = ("from_zone", "to_zone", "start", "ntc_mw")
_NTC, _OFFERED = "A27", "A31"
# Interconnection, plain, agreed, proposed and estimated capacity.
_TYPES = ("", "A13", "A26", "A31", "A32", "A61")
_DAY_AHEAD = ("", "A01", "A07", "A10", "A11", "A14", "A15", "A45", "A48", "A73")
_INTRADAY = ("A02", "A18", "A19", "A40", "A44", "A49")


def read_capacity(document: Document, day: DeliveryDay) -> tuple[TextTable, set[Direction]]:
    """Only the delivery day's part, since a document may cover weeks. With all its directions."""
    name, head, standings = document.name, document.head, transparency.Standings(document)
    rows, lines, notes, resolutions, directions = [], [], set(), set(), set()
    status_of(head).require_known(name)
    # The platform's offered capacity has the business type of its own name.
    wanted = _NTC, *{head.get("type")} & {_OFFERED}
    every = (own for own in document.series() if own.get("businessType") in wanted)
    for direction, series in standings.series(every, _border):
        if (type := head.get("type")) not in _TYPES:
            remedy = f"Its type is {type[:9]}. Send NTCs as {', '.join(_TYPES[1:])}"
            raise unread_error(name, NTC, remedy)
        transparency.require_units(name, series)
        directions.add(Direction(*direction))
        for mtu, quarters in _by_mtu(name, series, day):
            lowest = min(quarters, key=lambda block: _megawatts(name, block))
            rows.append((*direction, as_text(day.start_of(mtu)), lowest.point.get("quantity")))
            lines.append(lowest.point.line)
            resolutions.add(lowest.resolution)
            if len({_megawatts(name, block) for block in quarters}) > 1:
                notes.add(f"{name}: where the NTC varies within an MTU, the lowest counts.")
        refuse_rows(name, len(rows))
    if not rows and not standings.skipped:
        status = f" It has {own.description}." if (own := status_of(head)).code else ""
        notes.add(f"{name}: there is no NTC (business type {_NTC}) for {day.date} in it.{status}")
    if rows and (doubts := " and ".join(_doubts(head, resolutions))):
        standings.doubts.append(f"{name}: these NTCs count, although they are {doubts}.")
    return standings.table(HEADER, rows, lines, *notes), directions


def _border(series: Element) -> tuple[str, ...]:
    if (direction := transparency.day_ahead_direction(series)) not in DIRECTIONS:
        raise transparency.Skipped(f"{'>'.join(direction)}, which is not a border of this market")
    return direction


def _doubts(head: Element, resolutions: set[timedelta]) -> list[str]:
    """Why the figures may not be the agreed NTCs of the day-ahead market."""
    type, process = head.get("type"), head.get("process.processType")
    doubts = [
        f"proposed ({code})" for code, own in ((type, "A32"), (process, "A10")) if code == own
    ]
    if process in _INTRADAY:
        doubts.append(f"intraday ({process})")
    elif process not in _DAY_AHEAD:
        doubts.append(f"of the process type {process[:9]}")
    elif type == "A61" and min(resolutions) >= DAY:
        doubts.append("by the day, as a forecast for the week or longer is")
    return doubts


def _by_mtu(name: str, series: Element, day: DeliveryDay) -> Iterator[tuple[int, list[Block]]]:
    """The MTUs that the series covers whole, each with the block of each quarter-hour."""
    covering: dict[datetime, Block] = {}
    for block in blocks(name, series):
        start, end = max(block.start, day.start_utc), min(block.end, day.end_utc)
        for quarter in (start + n * QUARTER for n in range((end - start) // QUARTER)):
            if covering.setdefault(quarter, block) is not block:
                reason = "two periods of the series overlap. Remove one"
                raise SeriesError(name, block.point.line, "Period", reason)
    for mtu in day.mtus:
        starts = [day.start_of(mtu) + n * QUARTER for n in range(day.mtu_length // QUARTER)]
        if all(start in covering for start in starts):
            yield mtu, [covering[start] for start in starts]


def _megawatts(name: str, block: Block) -> float:
    text = block.point.get("quantity")
    try:
        return parse_number(text, Conventions())
    except CellError as error:
        raise SeriesError(name, block.point.line, "quantity", f"{text[:60]!r} {error}") from None
