"""Who holds each awarded MW, as one transfer follows another (Market note 8.1)."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bbcm_pipeline.baltic.market.bids import Bid, BidKey
from bbcm_pipeline.baltic.market.results import BidResult
from bbcm_pipeline.baltic.market.transfers import Transfer
from bbcm_pipeline.core.quality.rules import Rule

HELD = Rule("not_held", "A BSP hands over only what it holds.", ())
SAME_AREA = Rule("other_area", "An obligation stays in its area.", ())
PREQUALIFIED = Rule("prequalification", "Whoever takes an obligation is prequalified for it.", ())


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


class Obligations:
    def __init__(
        self, bids: Sequence[Bid], awards: Sequence[BidResult], register: Sequence[Prequalified]
    ) -> None:
        self._bids = {bid.key: bid for bid in bids}
        self._register: dict[str, list[Prequalified]] = defaultdict(list)
        self._areas: dict[Holder, set[str]] = defaultdict(set)
        # Without a register, a unit's own bids tell where it is.
        placed: Sequence[Prequalified | Bid] = register or bids
        for known in placed:
            self._areas[Holder(known.bsp, known.unit)].add(known.area)
        for entry in register:
            self._register[entry.bsp].append(entry)
        self._has_register = bool(register)
        self._held: dict[tuple[BidKey, int], Counter[Holder]] = defaultdict(Counter)
        self._load = Counter[tuple[Holder, str, str, int]]()
        self._received: dict[BidKey, set[BidKey]] = defaultdict(set)
        for award in awards:
            bid = self._bids[BidKey(award.bsp, award.bid_id)]
            self._add(bid, award.mtu, Holder(bid.bsp, bid.unit), award.accepted_mw)

    def transfer(self, request: Request) -> list[Transfer]:
        """Carry it out in all its MTUs, or refuse it whole."""
        bid = self._bid_of(request)
        moves = [move for mtu in request.mtus for move in self._moves(bid, request, mtu)]
        self._require_area(bid, request.to)
        if self._has_register:
            self._require_prequalification(bid, request)
        for move in moves:
            self._add(bid, move.mtu, Holder(move.from_bsp, move.from_unit), -move.quantity_mw)
            self._add(bid, move.mtu, request.to, move.quantity_mw)
        self._received[BidKey(request.to.bsp, bid.bid_id)].add(bid.key)
        return moves

    def _add(self, bid: Bid, mtu: int, holder: Holder, mw: int) -> None:
        self._held[bid.key, mtu][holder] += mw
        self._load[holder, bid.area, bid.product, mtu] += mw

    def _bid_of(self, request: Request) -> Bid:
        """The BSP's own bid of that id, or else the one whose obligation it has taken."""
        key = BidKey(request.bsp, request.bid_id)
        origins = {key} if key in self._bids else self._received[key]
        if len(origins) == 1:
            return self._bids[next(iter(origins))]
        fault = (
            "holds several BSPs' obligations under that id. Let the first holder transfer it"
            if origins
            else f"holds no obligation under a valid bid '{request.bid_id}'. Check the id"
        )
        raise Refusal(HELD, "bid_id", f"'{request.bsp}' {fault}.")

    def _moves(self, bid: Bid, request: Request, mtu: int) -> list[Transfer]:
        moves, rest = [], request.quantity_mw
        for holder, mw in self._held[bid.key, mtu].items():
            if holder.bsp == request.bsp and holder != request.to and (taken := min(mw, rest)):
                moves.append(Transfer(*bid.key, mtu, taken, *holder, *request.to))
                rest -= taken
        if rest:
            held = request.quantity_mw - rest
            message = f"'{request.bsp}' has {held} MW to hand over in MTU {mtu}. Transfer no more."
            raise Refusal(HELD, "quantity_mw", message)
        return moves

    def _require_area(self, bid: Bid, to: Holder) -> None:
        if to.unit and (areas := self._areas[to]) and bid.area not in areas:
            message = f"unit '{to.unit}' is in {min(areas)}. Name one in {bid.area}."
            raise Refusal(SAME_AREA, "to_unit", message)

    def _require_prequalification(self, bid: Bid, request: Request) -> None:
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
