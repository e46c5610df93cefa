"""Transfers of obligation (Market note 8.1)."""

from dataclasses import dataclass
from datetime import datetime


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


@dataclass(frozen=True, slots=True)
class InvalidTransfer:
    bsp: str | None
    bid_id: str | None
    to_bsp: str | None
    file: str
    row_number: int
    rule: str
    message: str
