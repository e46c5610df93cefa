"""Replies of the ENTSO-E Transparency Platform, as rows of history."""

from collections.abc import Callable
from dataclasses import dataclass

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.documents.document import (
    HOUR,
    QUARTER,
    Block,
    Document,
    SeriesError,
    as_text,
    blocks,
    skipped,
    unit_of,
)
from bbcm_pipeline.baltic.inputs.documents.status import status_of
from bbcm_pipeline.baltic.market.network import ZONE_OF_EIC, ZONES
from bbcm_pipeline.baltic.market.production import production_type
from bbcm_pipeline.core.readers.limits import refuse_rows
from bbcm_pipeline.core.readers.schema import FileKind, TextTable
from bbcm_pipeline.core.readers.statuses import Standing
from bbcm_pipeline.core.readers.xml_file import Element

# In each note on figures that may yet be replaced.
IN_DOUBT = "count, although"


class Skipped(Exception):
    """The series is not for this market. The message names it."""


def zone_of(series: Element, element: str) -> str:
    code = series.get(element)
    if (zone := ZONE_OF_EIC.get(code)) not in ZONES:
        raise Skipped(f"the series of '{code[:30]}', which is not a zone of this market")
    return str(zone)


def direction_of(series: Element) -> tuple[str, str]:
    return zone_of(series, "out_Domain.mRID"), zone_of(series, "in_Domain.mRID")


def require_day_ahead(series: Element) -> None:
    if (contract := series.get("contract_MarketAgreement.type")) not in ("", "A01"):
        raise Skipped(f"the series of contract type {contract[:9]}, which is not day-ahead (A01)")


def require_standing(document: Document, series: Element, notes: list[str]) -> None:
    """What is not yet final counts, with a note."""
    for element in (document.head, series):
        status = status_of(element).require_known(document.name)
        if status.standing is Standing.GONE:
            what = "a series" if element is series else "the document"
            raise Skipped(f"{what}, which has {status.description}")
        note = f"{document.name}: figures of {status.description} {IN_DOUBT} not final."
        if status.standing is Standing.PROVISIONAL and note not in notes:
            notes.append(note)


def require_units(name: str, series: Element) -> None:
    for element, stated, wanted in (
        ("currency", series.get("currency_Unit.name"), "EUR"),
        ("price unit", unit_of(series, "price_"), "MWH"),
        ("unit", unit_of(series, "quantity_") or series.get("measurement_Unit.name"), "MAW"),
        ("unit", series.get("measure_Unit.name"), "MAW"),
    ):
        if stated not in ("", wanted):
            reason = f"the values are in {stated[:9]}. Get them in {wanted}"
            raise SeriesError(name, series.line, element, reason)


def _price_key(series: Element) -> tuple[str, ...]:
    zone = zone_of(series, "in_Domain.mRID")
    require_day_ahead(series)
    sequence = series.get("classificationSequence_AttributeInstanceComponent.position")
    if sequence not in ("", "1"):
        raise Skipped(f"the prices of sequence {sequence[:9]}, which is not the coupled auction")
    return (zone,)


def _exchange_key(series: Element) -> tuple[str, ...]:
    direction = direction_of(series)
    require_day_ahead(series)
    return direction


def _generation_key(series: Element) -> tuple[str, ...]:
    if series.get("outBiddingZone_Domain.mRID"):
        zone_of(series, "outBiddingZone_Domain.mRID")
        raise Skipped("the series of consumption, such as pumping")
    zone = zone_of(series, "inBiddingZone_Domain.mRID")
    if not (code := series.get("MktPSRType/psrType")):
        raise Skipped("a series without a production type")
    return zone, production_type(code)


@dataclass(frozen=True)
class Reply:
    """A document type, and the kind of history that it gives."""

    kind: FileKind
    key_of: Callable[[Element], tuple[str, ...]]
    value: str
    # The process types that it may state.
    processes: tuple[str, ...] = ("A01",)


REPLIES = {
    "A44": Reply(kinds.PRICES, _price_key, "price.amount"),
    "A09": Reply(kinds.EXCHANGES, _exchange_key, "quantity"),
    "A75": Reply(kinds.GENERATION, _generation_key, "quantity", ("A16",)),
}


def read_reply(document: Document) -> TextTable:
    """A row for each hour or quarter-hour, as history has them."""
    reply = REPLIES[document.head.get("type")]
    held: list[tuple[tuple[str, ...], Block, str]] = []
    reasons: list[str] = []
    notes: list[str] = []
    count = 0
    for series in document.series():
        try:
            key = reply.key_of(series)
            require_standing(document, series, notes)
            if (process := document.head.get("process.processType")) not in ("", *reply.processes):
                raise Skipped(f"the process type {process[:9]}, which is not {reply.processes[0]}")
        except Skipped as reason:
            reasons.append(str(reason))
            continue
        require_units(document.name, series)
        for block in blocks(document.name, series):
            # Counted before they are made: one point can hold for a year.
            count += (block.end - block.start) // (HOUR if _is_hourly(block) else QUARTER)
            refuse_rows(document.name, count)
            held.append((key, block, block.point.get(reply.value)))
            block.point.children.clear()
    rows, lines = [], []
    for key, block, value in held:
        step = HOUR if _is_hourly(block) else QUARTER
        for n in range(-((block.start - block.end) // step)):
            start = block.start + n * step
            rows.append((*key, as_text(start), value, as_text(start + step)))
            lines.append(block.point.line)
    notes += skipped(document.name, reasons)
    header = [field.name for field in reply.kind.fields]
    return TextTable.of_rows(header, rows, lines, notes)


def _is_hourly(block: Block) -> bool:
    return not (block.resolution % HOUR or block.start.minute or block.end.minute)
