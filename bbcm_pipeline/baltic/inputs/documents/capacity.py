"""NTCs from a `Capacity_MarketDocument`, or from the Transparency Platform's reply A61."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from bbcm_pipeline.baltic.inputs.documents.document import (
    QUARTER,
    Block,
    Document,
    SeriesError,
    as_text,
    blocks,
    skipped,
)
from bbcm_pipeline.baltic.inputs.documents.transparency import (
    Skipped,
    direction_of,
    require_day_ahead,
    require_units,
)
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.network import DIRECTIONS
from bbcm_pipeline.core.readers.conventions import CellError, Conventions
from bbcm_pipeline.core.readers.limits import refuse_rows
from bbcm_pipeline.core.readers.numbers import parse_number
from bbcm_pipeline.core.readers.schema import TextTable
from bbcm_pipeline.core.readers.xml_file import Element

_HEADER = ("from_zone", "to_zone", "start", "ntc_mw")
_NTC = "A27"


@dataclass(frozen=True)
class CapacityDocument:
    name: str
    identity: tuple[str, str]
    revision: int
    table: TextTable


def read_capacity(document: Document, day: DeliveryDay) -> CapacityDocument:
    """Only the delivery day's part is taken, since a document may cover weeks."""
    name, head = document.name, document.head
    rows, lines, reasons = [], [], []
    notes: list[str] = []
    for series in document.series():
        if series.get("businessType") != _NTC:
            continue
        try:
            direction = direction_of(series)
            require_day_ahead(series)
            if direction not in DIRECTIONS:
                raise Skipped(f"{'>'.join(direction)}, which is not a border of this market")
        except Skipped as reason:
            reasons.append(str(reason))
            continue
        require_units(name, series)
        for mtu, quarters in _by_mtu(name, series, day):
            lowest = min(quarters, key=lambda block: _megawatts(name, block))
            rows.append((*direction, as_text(day.start_of(mtu)), lowest.point.get("quantity")))
            lines.append(lowest.point.line)
            if not notes and len({_megawatts(name, block) for block in quarters}) > 1:
                notes.append(f"{name}: where the NTC varies within an MTU, the lowest counts.")
        refuse_rows(name, len(rows))
    if not rows and not reasons:
        notes.append(f"{name}: there is no NTC (business type {_NTC}) for {day.date} in it.")
    revision = head.get("revisionNumber")
    return CapacityDocument(
        name,
        (head.get("sender_MarketParticipant.mRID"), head.get("mRID")),
        int(revision) if revision.isdecimal() and len(revision) < 10 else 1,
        TextTable.of_rows(_HEADER, rows, lines, notes + skipped(name, reasons)),
    )


def capacity_tables(documents: Sequence[CapacityDocument]) -> Iterator[tuple[str, TextTable]]:
    """The highest revision of each document counts."""
    newest = {d.identity: d for d in sorted(documents, key=lambda d: d.revision)}
    for document in documents:
        if document.revision == (successor := newest[document.identity]).revision:
            yield document.name, document.table
        else:
            note = f"{document.name}: not used, since {successor.name} is a later revision of it."
            yield document.name, TextTable.of_rows(_HEADER, [], [], [note])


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
