"""`ReserveBid_MarketDocument`, versions 7.1 to 7.6, as rows of bids."""

import operator
import re
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from bbcm_pipeline.baltic.inputs.documents.document import (
    Document,
    SeriesError,
    as_text,
    blocks,
    unit_of,
)
from bbcm_pipeline.baltic.inputs.documents.status import status_of
from bbcm_pipeline.baltic.market.products import Auction, Resource
from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.readers.limits import refuse_rows
from bbcm_pipeline.core.readers.schema import Fault, TextTable
from bbcm_pipeline.core.readers.spellings import as_western
from bbcm_pipeline.core.readers.statuses import Standing
from bbcm_pipeline.core.readers.times import parse_duration
from bbcm_pipeline.core.readers.xml_file import Element

_OF_BID = (
    *("bsp", "bid_id", "area", "product", "divisible", "block", "link_id", "exclusive_group"),
    *("resting_mtus", "max_duration_mtus", "resource", "unit", "withdrawn", "unsupported"),
    *("document_id", "revision", "submitted_at", "sender"),
)
_OF_POINT = ("start", "end", "quantity_mw", "min_quantity_mw", "price_eur_mw_h")
_NO_POINT = ("",) * len(_OF_POINT)
_BY_PROCESS = {"A52": "FCR", "A51": "aFRR", "A47": "mFRR"}
_BY_BUSINESS = {
    **dict.fromkeys(("A95", "C26", "A11"), "FCR"),
    **dict.fromkeys(("A96", "A12"), "aFRR"),
    **dict.fromkeys(("A97", "A10"), "mFRR"),
}
_OF_FRR = ["aFRR", "mFRR"]
_OFFER = "B74"
# A bid document, a reserve tender and a complete set of bids.
_TYPES_OF_OFFERS = ("A24", "A37", "B40")
# A tender reduction and a bid availability change bids that were sent before.
_TYPES_OF_CHANGES = ("A42", "B45")
_OTHER_BUSINESS = {"B75": "a need (B75)", "C27": "FCR-D (C27)", "A98": "replacement reserve (A98)"}
_DIRECTIONS = {"A01": "up", "A02": "down", "A03": "symmetric"}
_CONDITIONAL = ("A65", "A66")
# Whole MW are awarded, which a finer step allows.
_UP_TO_ONE = re.compile(r"\+?(0*1(\.0*)?|0*\.[0-9]+|0+\.?)")
_FLAGS = {"A01": "true", "A02": "false"}


@dataclass(frozen=True)
class _Bid:
    """A time series: the values of `_OF_BID`, and those of `_OF_POINT` by line."""

    values: dict[str, str]
    points: list[tuple[int, tuple[str, ...]]]
    fault: Fault | None = None

    @property
    def auction(self) -> Auction | None:
        return next((own for own in Auction if own in self.values["product"].upper()), None)

    @property
    def key(self) -> tuple[Auction | None, str, str]:
        return self.auction, self.values["bsp"].lower(), self.values["bid_id"]


@dataclass(frozen=True)
class BidDocument:
    name: str
    head: Element
    bids: list[_Bid]

    @property
    def party(self) -> tuple[str, str]:
        """Who sent it, and for whom, as names are matched."""
        sender, subject = (
            as_western(self.head.get(f"{role}_MarketParticipant.mRID")).lower()
            for role in ("sender", "subject")
        )
        return sender, subject or sender

    @property
    def reserves(self) -> list[str]:
        """Those that it is a submission for: by its process, or else by its bids' auctions."""
        if process := self.head.get("process.processType"):
            return _OF_FRR if process == "A56" else [_BY_PROCESS.get(process, process)]
        auctions = {bid.auction for bid in self.bids} - {None} or set(Auction)
        return [own for own in ("FCR", *_OF_FRR) if own[-3:] in auctions]

    @property
    def identity(self) -> tuple[str, ...]:
        return *self.party, self.head.get("mRID"), self.head.get("process.processType")

    @property
    def revision(self) -> int:
        text = self.head.get("revisionNumber")
        return int(text) if text.isdecimal() and len(text) < 10 else 0


def why_no_offer(name: str, head: Element) -> str:
    """Empty for a document of bids. Needs, merit orders and results have the same form."""
    if (type := head.get("type")) in _TYPES_OF_OFFERS or not head.all("type"):
        return ""
    if type in _TYPES_OF_CHANGES or not re.fullmatch("A[0-9]{2}|B[0-4][0-9]|B5[0-2]", type):
        raise InputError(
            f"{place(name, head.line, 'type')}: the document may hold bids, but its type "
            f"{type[:20]!r} is not read. Send them as {', '.join(_TYPES_OF_OFFERS)}."
        )
    return f"A document of type {type} is no offer. Bids come as {', '.join(_TYPES_OF_OFFERS)}"


def read_bids(document: Document, mtu: timedelta) -> BidDocument:
    bids = [_bid(document, series, mtu) for series in document.series()]
    refuse_rows(document.name, sum(len(bid.points) for bid in bids))
    return BidDocument(document.name, document.head, bids)


def bid_tables(documents: Sequence[BidDocument]) -> Iterator[tuple[str, TextTable]]:
    """A revision replaces its whole document, so a bid that it leaves out is withdrawn."""
    revisions = defaultdict(list)
    for document in documents:
        revisions[document.identity].append(document)
    for document in documents:
        own = {bid.key for bid in document.bids}
        auctions = {None, *(reserve[-3:] for reserve in document.reserves)}
        left_out = {
            bid.key: bid
            for other in revisions[document.identity]
            if document.head.get("mRID") and _replaces(document, other)
            for bid in other.bids
            if bid.key not in own and bid.auction in auctions
        }
        withdrawals = [
            _Bid(
                bid.values | _of_document(document.head) | {"withdrawn": "true"},
                [(document.head.line, _NO_POINT)],
            )
            for bid in left_out.values()
        ]
        warnings = [
            f"{document.name}: this revision leaves out bid '{bid_id}', which withdraws it."
            for *_, bid_id in left_out
        ]
        if (status := status_of(document.head)).standing is Standing.GONE:
            warnings.append(f"{document.name}: it has {status.description}, so its bids are gone.")
        elif not document.bids:
            warnings.append(f"{document.name}: the document has no bids.")
        if not document.head.all("type"):
            warnings.append(f"{document.name}: the document has no type, and is read as bids.")
        yield document.name, _table(document.bids + withdrawals, warnings)


def _replaces(document: BidDocument, other: BidDocument) -> bool:
    """A withdrawal need not have a number of its own."""
    is_gone = status_of(document.head).standing is Standing.GONE
    return 0 < other.revision < document.revision + is_gone


def _table(bids: Sequence[_Bid], warnings: list[str]) -> TextTable:
    columns = [[bid.values[name] for bid in bids for _ in bid.points] for name in _OF_BID]
    points = [point for bid in bids for point in bid.points]
    columns += [[cells[i] for _, cells in points] for i in range(len(_OF_POINT))]
    faults = (bid.fault for bid in bids for _ in bid.points)
    return replace(
        TextTable.of_rows((*_OF_BID, *_OF_POINT), [], [line for line, _ in points], warnings),
        columns=columns,
        faults={row: fault for row, fault in enumerate(faults) if fault},
    )


def _of_document(head: Element) -> dict[str, str]:
    return {
        "document_id": head.get("mRID"),
        "revision": head.get("revisionNumber"),
        "submitted_at": head.get("createdDateTime"),
        "sender": head.get("sender_MarketParticipant.mRID"),
    }


def _bid(document: Document, series: Element, mtu: timedelta) -> _Bid:
    head = document.head
    product, strange = _product(head.get("process.processType"), series)
    statuses = status_of(head), status_of(series)
    doubtful = (own for own in statuses if own.standing not in (Standing.STANDS, Standing.GONE))
    lacking = [*strange, *_unsupported(series, mtu)]
    lacking += [own.description for own in doubtful]
    remarks = {reason.get("text").lower() for reason in series.all("Reason")}
    values = _of_document(head) | {
        "bsp": series.get("provider_MarketParticipant.mRID")
        or head.get("subject_MarketParticipant.mRID", "sender_MarketParticipant.mRID"),
        "bid_id": series.get("mRID"),
        "area": series.get("connecting_Domain.mRID"),
        "product": product,
        "divisible": _FLAGS.get(series.get("divisible"), series.get("divisible")),
        "block": _FLAGS.get(series.get("blockBid"), series.get("blockBid")),
        "link_id": series.get("linkedBidsIdentification"),
        "exclusive_group": series.get("exclusiveBidsIdentification"),
        "resting_mtus": _in_mtus(series.get("resting_ConstraintDuration.duration"), mtu, none="0"),
        "max_duration_mtus": _in_mtus(series.get("maximum_ConstraintDuration.duration"), mtu),
        "resource": next((r for r in (Resource.DRR, Resource.BACKUP) if r in remarks), ""),
        "unit": series.get("registeredResource.mRID", "RegisteredResource/mRID"),
        "withdrawn": str(any(own.standing is Standing.GONE for own in statuses)),
        "unsupported": "; ".join(lacking),
    }
    points: list[tuple[int, tuple[str, ...]]] = []
    try:
        for block in blocks(document.name, series):
            # Most values repeat, and one object for each takes a fraction of the memory.
            cells = {child.tag: sys.intern(child.text) for child in block.point.children}
            if len(cells) < len(block.point.children):
                reason = "the point has an element twice. Remove one"
                raise SeriesError(document.name, block.point.line, "Point", reason)
            row = (
                as_text(block.start),
                as_text(block.end),
                cells.get("quantity.quantity", ""),
                cells.get("minimum_Quantity.quantity", ""),
                # An energy bid is set aside for what it is, not for its missing price.
                cells.get("price.amount", "0" if lacking else ""),
            )
            points.append((block.point.line, row))
        if not points:
            raise SeriesError(document.name, series.line, "Period", "there is no point. Add one")
    except SeriesError as error:
        return _Bid(values, [(error.line, _NO_POINT)], Fault(error.element, error.reason))
    return _Bid(values, points)


def _in_mtus(text: str, mtu: timedelta, none: str | None = None) -> str:
    length = parse_duration(text)
    mtus = text if length is None else f"{length / mtu:.12g}"
    return "" if mtus == none else mtus


def _product(process: str, series: Element) -> tuple[str, list[str]]:
    """The product, and what about it this market lacks."""
    business, code = series.get("businessType"), series.get("flowDirection.direction")
    direction = _DIRECTIONS.get(code, code)
    named = {_BY_PROCESS.get(process), _BY_BUSINESS.get(business)} - {None}
    lacking = []
    if business not in ("", _OFFER, *_BY_BUSINESS):
        lacking.append(_OTHER_BUSINESS.get(business, f"the business type {business[:9]}"))
    if process not in (*_BY_PROCESS, "A56", ""):
        lacking.append(f"the process type {process}")
    if len(named) != 1:
        # Even a product that is not known then tells its auction.
        process = "A56 (FRR)" if process == "A56" else process
        return f"process {process or 'none'} with business type {business or 'none'}", lacking
    [reserve] = named
    if reserve == "FCR":
        if direction in ("up", "down"):
            lacking.append("FCR in one direction")
        return "FCR", lacking
    if direction == "symmetric":
        lacking.append("symmetric FRR")
    return f"{reserve}_{direction}", lacking


def _unsupported(series: Element, mtu: timedelta) -> Iterator[str]:
    tags = {
        child.tag
        for period in series.all("Period")
        for point in period.children
        for child in point.children
    }
    if "energy_Price.amount" in tags and "price.amount" not in tags:
        yield "an energy bid (energy_Price.amount), not a capacity bid"
    if series.get("multipartBidIdentification"):
        yield "a multipart bid (multipartBidIdentification)"
    if series.get("inclusiveBidsIdentification"):
        yield "an inclusive group (inclusiveBidsIdentification)"
    if series.all("Linked_BidTimeSeries") or status_of(series).code in _CONDITIONAL:
        yield "a conditional link (Linked_BidTimeSeries)"
    if series.all("AvailableBiddingZone_Domain"):
        yield "a limit on who may buy (AvailableBiddingZone_Domain)"
    for side, is_short in (("start", operator.gt), ("end", operator.lt)):
        # The schema gives all these times one form, so they compare as text.
        bounds = [period.get(f"timeInterval/{side}") for period in series.all("Period")]
        valid = series.get(f"validity_Period.timeInterval/{side}")
        if valid and any(is_short(valid[:16], bound[:16]) for bound in bounds):
            yield f"a validity with another {side} than the periods (validity_Period)"
    # Daily or hourly.
    if (contract := series.get("marketAgreement.type")) not in ("", "A01", "A13"):
        yield f"the contract type {contract[:9]} (marketAgreement.type)"
    shortest = series.get("minimum_ConstraintDuration.duration")
    if shortest and ((length := parse_duration(shortest)) is None or length > mtu):
        yield "a minimum duration (minimum_ConstraintDuration)"
    if (step := series.get("stepIncrementQuantity")) and not _UP_TO_ONE.fullmatch(step):
        yield f"steps of {step} MW (stepIncrementQuantity)"
    for what, stated, known in (
        ("quantities", unit_of(series, "quantity_"), ("MAW",)),
        ("prices", series.get("currency_Unit.name"), ("EUR",)),
        ("prices", unit_of(series, "price_"), ("MAW", "MWH")),
    ):
        if stated not in ("", *known):
            yield f"{what} in {stated}"
