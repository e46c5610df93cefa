"""The rows of a stored auction."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple


class Place(NamedTuple):
    area: str
    product: str
    mtu: int

    def __str__(self) -> str:
        return f"{self.area} {self.product}, MTU {self.mtu}"


class Border(NamedTuple):
    """One direction in one MTU."""

    source: str
    sink: str
    mtu: int

    def __str__(self) -> str:
        return f"{self.source}>{self.sink}, MTU {self.mtu}"


class Route(NamedTuple):
    source: str
    sink: str
    product: str
    mtu: int

    @property
    def back(self) -> "Route":
        return Route(self.sink, self.source, self.product, self.mtu)

    @property
    def ends(self) -> tuple[Place, Place]:
        return Place(self.source, self.product, self.mtu), Place(self.sink, self.product, self.mtu)

    @property
    def border(self) -> Border:
        """The CZC that it uses: down reserve's lies against the sharing."""
        route = self.back if self.product.endswith("_down") else self
        return Border(route.source, route.sink, self.mtu)

    def __str__(self) -> str:
        return f"{self.source}>{self.sink} {self.product}, MTU {self.mtu}"


def other_product(product: str) -> str:
    """The FRR product of the same direction."""
    return {"a": "m", "m": "a"}[product[0]] + product[1:]


class Award(NamedTuple):
    offered_mw: int
    # The offer, for an indivisible bid.
    minimum_mw: int
    price_cents: int
    unrounded_mw: float
    accepted_mw: int


@dataclass(frozen=True, eq=False)
class StoredBid:
    bsp: str
    bid_id: str
    area: str
    product: str
    resource: str
    divisible: bool
    block: bool
    link_id: str | None
    exclusive_group: str | None
    resting_mtus: int | None
    max_duration_mtus: int | None
    submitted_at_utc: datetime | None
    # By MTU, in order.
    awards: dict[int, Award]

    def place(self, mtu: int) -> Place:
        return Place(self.area, self.product, mtu)

    def at(self, mtu: int) -> str:
        return f"{self}, MTU {mtu}"

    def __str__(self) -> str:
        return f"bid '{self.bid_id}' of '{self.bsp}'"


@dataclass(frozen=True, eq=False)
class Bundle:
    """What is accepted as one: a bid, or a linked pair under the stricter terms of the two."""

    bids: tuple[StoredBid, ...]

    @cached_property
    def mtus(self) -> list[int]:
        return list(self.bids[0].awards)

    @cached_property
    def accepted_mtus(self) -> list[int]:
        return [t for t in self.mtus if any(bid.awards[t].accepted_mw for bid in self.bids)]

    @cached_property
    def is_block(self) -> bool:
        return any(bid.block for bid in self.bids)

    @cached_property
    def groups(self) -> set[tuple[str, str]]:
        return {(bid.bsp, bid.exclusive_group) for bid in self.bids if bid.exclusive_group}

    @cached_property
    def max_duration_mtus(self) -> int | None:
        return min(filter(None, (bid.max_duration_mtus for bid in self.bids)), default=None)

    @cached_property
    def resting_mtus(self) -> int | None:
        """None where it does not bind."""
        rest = max(bid.resting_mtus or 0 for bid in self.bids)
        return rest if rest > 1 and all(self.minimum_mw(t) > 1 for t in self.mtus) else None

    @cached_property
    def is_simple(self) -> bool:
        """Each of its MTUs stands alone."""
        ties = self.is_block, self.groups, self.max_duration_mtus, self.resting_mtus
        return len(self.bids) == 1 and not any(ties)

    def minimum_mw(self, mtu: int) -> int:
        return max(bid.awards[mtu].minimum_mw for bid in self.bids)

    def __str__(self) -> str:
        return " with ".join(map(str, self.bids))


class Need(NamedTuple):
    demand_mw: int = 0
    min_local_mw: int = 0
    min_local_frr_mw: int = 0


class Cover(NamedTuple):
    substituted_mw: float
    unmet_mw: float
    local_shortfall_mw: float = 0


class Flow(NamedTuple):
    unrounded_mw: float
    flow_mw: int
    congested: bool


class Limits(NamedTuple):
    ntc_mw: float = 0.0
    first_mw: float = 0.0
    second_mw: float = 0.0


class Allocated(NamedTuple):
    ntc_mw: float | None
    allocated_mw: int
    day_ahead_mw: float | None


class Zone(NamedTuple):
    """A zone's curve, and where the clearing left it."""

    reference_eur_mwh: float
    reference_mw: float
    alpha: float
    price_eur_mwh: float
    net_position_mw: float

    @property
    def on_curve_eur_mwh(self) -> float:
        """The price before any clipping."""
        return self.reference_eur_mwh + self.alpha * (self.net_position_mw - self.reference_mw)


class Summary(NamedTuple):
    status: str
    curtailed_mw: float
    reverse_substitution_mw: float
    backup_mw: float
    second_level_mw: float
    curtailed_bound_mw: float
    reverse_substitution_bound_mw: float
    backup_bound_mw: float
    second_level_bound_mw: float
    bid_cost_eur: Decimal
    objective_eur: Decimal
    bound_eur: Decimal
    time_limit_reached: bool


def eur(cents: float) -> str:
    return f"{cents / 100:,.2f}"
