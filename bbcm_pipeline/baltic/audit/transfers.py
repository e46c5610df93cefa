"""The transfers that were carried out (Market note 8.1), played again from the awards."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from itertools import groupby
from typing import NamedTuple

from bbcm_pipeline.baltic.audit.faults import Fault
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.core.sql import Connection


class _Won(NamedTuple):
    """Among the awards under one bid id."""

    bsp: str
    auction: str
    product: str


class _Move(NamedTuple):
    turn: int
    bid_id: str
    original_bsp: str
    auction: str
    from_bsp: str
    to_bsp: str
    mtu: int
    quantity_mw: int
    requested_at_utc: datetime | None
    named_original_bsp: str | None
    named_product: str | None


def check_transfers(con: Connection, day: date) -> Iterator[Fault]:
    """They span both auctions. Those of release 0.2 have no turn, and are not checked."""
    own = f"FROM transfers WHERE delivery_day = '{day}' AND turn IS NOT NULL"
    moves = con.execute(f"SELECT {', '.join(_Move._fields)} {own} ORDER BY turn, mtu").fetchall()
    # By holder, bid id and MTU.
    held: dict[tuple[str, str, int], Counter[_Won]] = defaultdict(Counter)
    for bsp, bid_id, mtu, auction, product, mw in con.execute(f"""
        SELECT bsp, bid_id, mtu, auction, product, accepted_mw FROM bid_results
        WHERE delivery_day = '{day}' AND accepted_mw > 0 AND bid_id IN (SELECT bid_id {own})
    """).fetchall():
        held[bsp, bid_id, mtu][_Won(bsp, auction, product)] = mw

    for _, group in groupby(map(_Move._make, moves), lambda move: move.turn):
        first, *_ = row = list(group)
        holdings = {won for move in row for won in +held[move.from_bsp, move.bid_id, move.mtu]}
        meant = sorted(won for won in holdings if _could_mean(first, won, day))
        place = f"bid '{first.bid_id}', from '{first.from_bsp}' to '{first.to_bsp}'"
        if _is_early(first, first.auction, day):
            message = f"it was submitted at {first.requested_at_utc} UTC, before the gate."
            yield Fault("transfers", place, message)
        elif [won[:2] for won in meant] != [(first.original_bsp, first.auction)]:
            listed = " or ".join(f"{won.product} of '{won.bsp}'" for won in meant) or "nothing"
            message = f"{first.auction} of '{first.original_bsp}' moved, and it means {listed}."
            yield Fault("transfers", place, message)
        else:
            for move in row:
                held[move.to_bsp, move.bid_id, move.mtu][meant[0]] += move.quantity_mw
                sender = held[move.from_bsp, move.bid_id, move.mtu]
                sender[meant[0]] -= move.quantity_mw
                if sender[meant[0]] < 0:
                    message = f"{-sender[meant[0]]} MW more move than the sender holds."
                    yield Fault("transfers", f"{place}, MTU {move.mtu}", message)


def _is_early(move: _Move, auction: str, day: date) -> bool:
    gate = DeliveryDay.of(day).gate_utc(Auction(auction))
    return move.requested_at_utc is not None and move.requested_at_utc < gate


def _could_mean(move: _Move, won: _Won, day: date) -> bool:
    return (
        move.named_original_bsp in (None, won.bsp)
        and move.named_product in (None, won.product)
        and not _is_early(move, won.auction, day)
    )
