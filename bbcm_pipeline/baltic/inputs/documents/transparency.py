"""Replies of the ENTSO-E Transparency Platform, as rows of history."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.documents.document import (
    HOUR,
    QUARTER,
    Block,
    Document,
    SeriesError,
    as_text,
    blocks,
    unit_of,
)
from bbcm_pipeline.baltic.inputs.documents.status import status_of
from bbcm_pipeline.baltic.market.network import ZONE_OF_EIC, ZONES
from bbcm_pipeline.baltic.market.production import production_type
from bbcm_pipeline.core.readers.limits import refuse_rows
from bbcm_pipeline.core.readers.schema import FileKind, TextTable
from bbcm_pipeline.core.readers.statuses import Standing
from bbcm_pipeline.core.readers.xml_file import Element

Key = tuple[str, ...]


class Skipped(Exception):
    """The series is not for this market. The message names it."""


def zone_of(series: Element, element: str) -> str:
    code = series.get(element)
    if (zone := ZONE_OF_EIC.get(code)) not in ZONES:
        raise Skipped(f"the series of '{code[:30]}', which is not a zone of this market")
    return str(zone)


def require_day_ahead(series: Element) -> None:
    if (contract := series.get("contract_MarketAgreement.type")) not in ("", "A01"):
        raise Skipped(f"the series of contract type {contract[:9]}, which is not day-ahead (A01)")


@dataclass
class Standings:
    """Which series of a document count, and what is to be said of that."""

    document: Document
    skipped: list[str] = field(default_factory=list)
    # What is not yet final counts, with one of these.
    doubts: list[str] = field(default_factory=list)

    def series(
        self, every: Iterable[Element], key_of: Callable[[Element], Key]
    ) -> Iterator[tuple[Key, Element]]:
        for series in every:
            try:
                key = key_of(series)
                self._require_standing(self.document.head, "the document")
                self._require_standing(series, "a series")
            except Skipped as reason:
                self.skipped.append(f"{self.document.name}: skipped {reason}.")
            else:
                yield key, series

    def _require_standing(self, element: Element, what: str) -> None:
        status = status_of(element).require_known(name := self.document.name)
        if status.standing is Standing.GONE:
            raise Skipped(f"{what}, which has {status.description}")
        if status.standing is Standing.PROVISIONAL:
            self.doubts.append(
                f"{name}: figures of {status.description} count, although not final."
            )

    def table(
        self, header: Sequence[str], rows: Sequence[Key], lines: Sequence[int], *notes: str
    ) -> TextTable:
        doubts, skipped = [*dict.fromkeys(self.doubts)], [*dict.fromkeys(self.skipped)][:20]
        table = TextTable.of_rows(header, rows, lines, [*doubts, *notes, *skipped])
        return replace(table, doubts=doubts)


def require_units(name: str, series: Element, prices_per: Sequence[str] = ("MWH",)) -> None:
    for element, stated, wanted in (
        ("currency", series.get("currency_Unit.name"), ["EUR"]),
        ("price unit", unit_of(series, "price_"), prices_per),
        ("unit", unit_of(series, "quantity_") or series.get("measurement_Unit.name"), ["MAW"]),
        ("unit", series.get("measure_Unit.name"), ["MAW"]),
    ):
        if stated not in ("", *wanted):
            reason = f"the values are in {stated[:9]}. Get them in {wanted[0]}"
            raise SeriesError(name, series.line, element, reason)


def _price_key(series: Element) -> Key:
    zone = zone_of(series, "in_Domain.mRID")
    require_day_ahead(series)
    sequence = series.get("classificationSequence_AttributeInstanceComponent.position")
    if sequence not in ("", "1"):
        raise Skipped(f"the prices of sequence {sequence[:9]}, which is not the coupled auction")
    return (zone,)


def day_ahead_direction(series: Element) -> Key:
    direction = zone_of(series, "out_Domain.mRID"), zone_of(series, "in_Domain.mRID")
    require_day_ahead(series)
    return direction


def _generation_key(series: Element) -> Key:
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
    key_of: Callable[[Element], Key]
    value: str
    # The process type that it may state.
    process: str = "A01"


REPLIES = {
    "A44": Reply(kinds.PRICES, _price_key, "price.amount"),
    "A09": Reply(kinds.EXCHANGES, day_ahead_direction, "quantity"),
    "A75": Reply(kinds.GENERATION, _generation_key, "quantity", "A16"),
}


def read_reply(document: Document) -> TextTable:
    """A row for each hour or quarter-hour, as history has them."""
    reply = REPLIES[document.head.get("type")]
    held: list[tuple[Key, Block, str]] = []
    count, standings = 0, Standings(document)

    def key_of(series: Element) -> Key:
        key = reply.key_of(series)
        if (process := document.head.get("process.processType")) not in ("", reply.process):
            raise Skipped(f"the process type {process[:9]}, which is not {reply.process}")
        return key

    for key, series in standings.series(document.series(), key_of):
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
    return standings.table([own.name for own in reply.kind.fields], rows, lines)


def _is_hourly(block: Block) -> bool:
    return not (block.resolution % HOUR or block.start.minute or block.end.minute)
