"""What the ENTSO-E documents that we write have in common."""

import hashlib
import re
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TypeVar
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.network import BLOCK, EIC
from bbcm_pipeline.baltic.market.settings import ExportSettings
from bbcm_pipeline.baltic.outputs.export.results import Award, Czc, DayResults
from bbcm_pipeline.baltic.results.durations import runs_of
from bbcm_pipeline.core.readers.spellings import as_spelt

RESERVE_ALLOCATOR, BSP_ROLE, SYSTEM_OPERATOR = "A34", "A46", "A04"
_EIC = re.compile(r"\d\d[A-Z][0-9A-Z-]{13}")
_NOT_XML = re.compile("[^\t\n\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_ID_LENGTH, _PARTY_LENGTH, _REASON_LENGTH = 60, 16, 512

InMtu = TypeVar("InMtu", Award, Czc)


def fitted(text: str, length: int = _ID_LENGTH) -> str:
    """The text if the schema takes it, or else its start and a hash, which keeps ids apart."""
    if len(text) <= length and not _NOT_XML.search(text):
        return text
    digest = hashlib.sha256(text.encode()).hexdigest()[:6]
    return f"{_NOT_XML.sub('_', text)[: length - 7]}~{digest}"


def add(parent: Element, tag: str, value: object = None) -> Element:
    element = SubElement(parent, tag)
    element.text = None if value is None else str(value)
    return element


def add_domain(parent: Element, tag: str, zone: str = BLOCK) -> None:
    add(parent, tag, EIC[zone]).set("codingScheme", "A01")


def add_code(parent: Element, tag: str, code: str, area: str) -> None:
    """An EIC, or else a code of the area's national scheme."""
    add(parent, tag, code).set("codingScheme", "A01" if _EIC.fullmatch(code) else f"N{area}")


def add_reason(parent: Element, code: str, text: str) -> None:
    reason = add(parent, "Reason")
    add(reason, "code", code)
    add(reason, "text", _NOT_XML.sub("_", text)[:_REASON_LENGTH])


def add_interval(parent: Element, tag: str, start: datetime, end: datetime) -> None:
    interval = add(parent, tag)
    add(interval, "start", f"{start:%Y-%m-%dT%H:%MZ}")
    add(interval, "end", f"{end:%Y-%m-%dT%H:%MZ}")


def add_points(series: Element, rows: Sequence[InMtu]) -> Iterator[tuple[Element, InMtu]]:
    """A period for each run of MTUs, and in it a point for the caller to fill."""
    at = {row.mtu: row for row in rows}
    for run in ([at[t] for t in mtus] for mtus in runs_of(sorted(at))):
        period = add(series, "Period")
        add_interval(period, "timeInterval", run[0].start_utc, run[-1].end_utc)
        add(period, "resolution", f"PT{(run[0].end_utc - run[0].start_utc).seconds // 60}M")
        for position, row in enumerate(run, 1):
            point = add(period, "Point")
            add(point, "position", position)
            yield point, row


def timestamp(utc: datetime) -> str:
    return f"{utc:%Y-%m-%dT%H:%M:%SZ}"


def serialise(root: Element) -> bytes:
    ElementTree.indent(root)
    body: bytes = ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True)
    return body + b"\n"


@dataclass(frozen=True)
class Sender:
    """Ids and times come from the result, so one result always gives the same documents."""

    settings: ExportSettings
    results: DayResults

    def mrid(self, *parts: str) -> uuid.UUID:
        """The same in every revision."""
        identity = self.results.day, self.results.first_published_at_utc, *parts
        return uuid.uuid5(uuid.NAMESPACE_OID, ascii(identity))

    def start(self, tag: str, namespace: str, *identity: str) -> Element:
        root = Element(tag, xmlns=f"urn:iec62325.351:tc57wg16:{namespace}")
        add(root, "mRID", self.mrid(tag, *identity))
        return root

    def code_of(self, party: str) -> str:
        codes = dict(self.settings.party_codes)
        return codes.get(as_spelt(party, codes)) or fitted(party, _PARTY_LENGTH)

    def add_parties(self, root: Element, receiver: str, role: str, area: str = "EE") -> None:
        add_code(root, "sender_MarketParticipant.mRID", self.settings.sender, area)
        add(root, "sender_MarketParticipant.marketRole.type", RESERVE_ALLOCATOR)
        add_code(root, "receiver_MarketParticipant.mRID", self.code_of(receiver), area)
        add(root, "receiver_MarketParticipant.marketRole.type", role)

    def add_created(self, root: Element) -> None:
        add(root, "createdDateTime", timestamp(self.results.published_at_utc))

    def add_day(self, root: Element, tag: str) -> None:
        day = DeliveryDay.of(self.results.day)
        add_interval(root, tag, day.start_utc, day.end_utc)
        add_domain(root, "domain.mRID")
