"""Who holds each awarded MW, as one transfer follows another (Market note 8.1)."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from bbcm_pipeline.baltic.market.bids import Bid, BidKey
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.products import Auction, Product
from bbcm_pipeline.baltic.market.results import BidResult
from bbcm_pipeline.core.quality.rules import Rule

AFTER_GATE = Rule("early", "No transfer is submitted before its auction's gate.")
ONE_MEANING = Rule("ambiguous", "A transfer can mean only one of its sender's obligations.")
HELD = Rule("not_held", "A BSP hands over only what it holds.")
SAME_AREA = Rule("other_area", "An obligation stays in its area.")
PREQUALIFIED = Rule("prequalification", "Whoever takes an obligation is prequalified for it.")


class Refusal(Exception):
    def __init__(self, rule: Rule, column: str, message: str) -> None:
        super().__init__(message)
        self.rule, self.column = rule, column


class Holder(NamedTuple):
    bsp: str
    unit: str | None


class Prequalified(NamedTuple):
    bsp: str
    unit: str
    area: str
    product: str
    max_mw: float


@dataclass(frozen=True)
class Request:
    bsp: str
    bid_id: str
    mtus: range
    quantity_mw: int
    to: Holder
    turn: int
    submitted_at: datetime | None
    original_bsp: str | None
    product: str | None


@dataclass(frozen=True, slots=True)
class Transfer:
    """An obligation that changed hands in one MTU. Payment stays with the original BSP."""

    original_bsp: str
    bid_id: str
    mtu: int
    quantity_mw: int
    from_bsp: str
    from_unit: str | None
    to_bsp: str
    to_unit: str | None
    # The rest is of its row.
    turn: int
    requested_at_utc: datetime | None
    named_original_bsp: str | None
    named_product: str | None


class Origin(NamedTuple):
    """The bid that won an obligation."""

    bsp: str
    bid_id: str
    area: str
    product: Product


class Obligations:
    """Of both auctions, since an id alone does not tell which one a transfer is about."""

    def __init__(
        self,
        day: DeliveryDay,
        bids: Sequence[Bid],
        awards: Sequence[BidResult],
        register: Sequence[Prequalified],
    ) -> None:
        self._day = day
        self._register: dict[str, list[Prequalified]] = defaultdict(list)
        self._areas: dict[Holder, set[str]] = defaultdict(set)
        # Without a register, a unit's own bids tell where it is.
        placed: Sequence[Prequalified | Bid] = register or bids
        for known in placed:
            self._areas[Holder(known.bsp, known.unit)].add(known.area)
        for entry in register:
            self._register[entry.bsp].append(entry)
        self._has_register = bool(register)
        self._held: dict[tuple[Origin, int], Counter[Holder]] = defaultdict(Counter)
        self._load = Counter[tuple[Holder, str, str, int]]()
        # What each BSP has bid or received under an id.
        self._known: dict[BidKey, set[Origin]] = defaultdict(set)
        units = {Origin(*bid.key, bid.area, bid.product): bid.unit for bid in bids}
        for origin in units:
            self._known[BidKey(origin.bsp, origin.bid_id)].add(origin)
        for award in awards:
            origin = Origin(award.bsp, award.bid_id, award.area, award.product)
            self._add(origin, award.mtu, Holder(award.bsp, units[origin]), award.accepted_mw)

    def meant_by(self, request: Request) -> list[Origin]:
        """The obligations that it could mean. If the sender holds none, one that it might have."""
        named = [
            origin
            for origin in sorted(self._known[BidKey(request.bsp, request.bid_id)])
            if request.original_bsp in (None, origin.bsp)
            and request.product in (None, origin.product)
        ]
        held = [origin for origin in named if self._holds(origin, request)]
        # An award that did not exist yet is meant only if nothing else can be.
        timely = [origin for origin in held if not self._is_early(request, origin.product.auction)]
        return timely or (held or named)[:1]

    def transfer(self, request: Request, auction: Auction) -> list[Transfer]:
        """Carry it out in all its MTUs, or refuse it whole."""
        if self._is_early(request, auction):
            raise Refusal(
                AFTER_GATE,
                "submitted_at",
                f"{request.submitted_at} UTC is before {auction}'s gate at "
                f"{self._day.gate_utc(auction)} UTC, when nothing was awarded. Submit it again.",
            )
        bid = self._one_meant_by(request)
        moves = [move for mtu in request.mtus for move in self._moves(bid, request, mtu)]
        self._require_area(bid, request.to)
        if self._has_register:
            self._require_prequalification(bid, request)
        for move in moves:
            self._add(bid, move.mtu, Holder(move.from_bsp, move.from_unit), -move.quantity_mw)
            self._add(bid, move.mtu, request.to, move.quantity_mw)
        self._known[BidKey(request.to.bsp, bid.bid_id)].add(bid)
        return moves

    def _is_early(self, request: Request, auction: Auction) -> bool:
        return bool(request.submitted_at and request.submitted_at < self._day.gate_utc(auction))

    def _holds(self, bid: Origin, request: Request) -> bool:
        holdings = (holding for mtu in request.mtus for holding in self._held[bid, mtu].items())
        return any(mw for holder, mw in holdings if holder.bsp == request.bsp)

    def _add(self, bid: Origin, mtu: int, holder: Holder, mw: int) -> None:
        self._held[bid, mtu][holder] += mw
        self._load[holder, bid.area, bid.product, mtu] += mw

    def _one_meant_by(self, request: Request) -> Origin:
        meant = self.meant_by(request)
        if len(meant) > 1:
            listed = " and ".join(f"{origin.product} of '{origin.bsp}'" for origin in meant)
            message = (
                f"under the id '{request.bid_id}', '{request.bsp}' holds {listed}. Say which, in "
                "the column original_bsp or product."
            )
            raise Refusal(ONE_MEANING, "bid_id", message)
        if not meant:
            is_named = bool(request.original_bsp or request.product)
            message = (
                f"'{request.bsp}' holds no obligation under a valid bid '{request.bid_id}'"
                f"{' with this original_bsp and product' if is_named else ''}. Check the id."
            )
            raise Refusal(HELD, "bid_id", message)
        return meant[0]

    def _moves(self, bid: Origin, request: Request, mtu: int) -> list[Transfer]:
        moves, rest = [], request.quantity_mw
        row = request.turn, request.submitted_at, request.original_bsp, request.product
        for holder, mw in self._held[bid, mtu].items():
            if holder.bsp == request.bsp and holder != request.to and (taken := min(mw, rest)):
                what = bid.bsp, bid.bid_id, mtu, taken, *holder, *request.to, *row
                moves.append(Transfer(*what))
                rest -= taken
        if rest:
            held = request.quantity_mw - rest
            message = f"'{request.bsp}' has {held} MW to hand over in MTU {mtu}. Transfer no more."
            raise Refusal(HELD, "quantity_mw", message)
        return moves

    def _require_area(self, bid: Origin, to: Holder) -> None:
        if to.unit and (areas := self._areas[to]) and bid.area not in areas:
            message = f"unit '{to.unit}' is in {min(areas)}. Name one in {bid.area}."
            raise Refusal(SAME_AREA, "to_unit", message)

    def _require_prequalification(self, bid: Origin, request: Request) -> None:
        to = request.to
        units = {
            entry.unit: entry.max_mw
            for entry in self._register[to.bsp]
            if (entry.area, entry.product) == (bid.area, bid.product)
            and to.unit in (None, entry.unit)
        }
        name = f"unit '{to.unit}' of '{to.bsp}'" if to.unit else f"'{to.bsp}'"
        if not units:
            message = f"{name} is not registered for {bid.product} in {bid.area}. Name one that is."
            raise Refusal(PREQUALIFIED, "to_unit", message)
        holders = {to, *(Holder(to.bsp, unit) for unit in units)}
        # Within one BSP, only a named unit comes to hold more.
        added = request.quantity_mw if to.unit or to.bsp != request.bsp else 0
        for mtu in request.mtus:
            load = added + sum(self._load[h, bid.area, bid.product, mtu] for h in holders)
            if load > sum(units.values()):
                message = (
                    f"{name} would hold {load} MW in MTU {mtu}, and is prequalified for "
                    f"{sum(units.values()):g}. Transfer less."
                )
                raise Refusal(PREQUALIFIED, "quantity_mw", message)
