"""What an auction gives. Field names are the column names of the tables."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from bbcm_pipeline.baltic.market.network import Direction, czc_direction
from bbcm_pipeline.baltic.market.products import Auction, Product, Resource

# A volume this close to a value is that value: the difference is solver noise.
NOISE_MW = 1e-5


@dataclass(frozen=True, slots=True)
class AuctionSummary:
    """Totals of the unrounded result. `optimal` means that every step is proven."""

    auction: Auction
    status: Literal["optimal", "feasible", "fallback"]
    curtailed_mw: float
    reverse_substitution_mw: float
    backup_mw: float
    second_level_mw: float
    bid_cost_eur: Decimal
    objective_eur: Decimal
    bound_eur: Decimal
    solve_seconds: float
    time_limit_reached: bool
    curtailed_bound_mw: float
    reverse_substitution_bound_mw: float
    backup_bound_mw: float
    second_level_bound_mw: float
    fallback_reason: str | None = None


@dataclass(frozen=True, slots=True)
class EnergyForecast:
    zone: str
    mtu: int
    alpha: float
    reference_price_eur_mwh: float
    reference_net_position_mw: float | None
    price_eur_mwh: float
    net_position_mw: float
    clipped: bool


@dataclass(frozen=True, slots=True)
class EnergyFlow:
    from_zone: str
    to_zone: str
    mtu: int
    flow_mw: float


@dataclass(frozen=True, slots=True)
class UnroundedFlow:
    from_area: str
    to_area: str
    product: Product
    mtu: int
    unrounded_mw: float


@dataclass(frozen=True, slots=True)
class Clearing:
    """The solution of the volume problem. `volumes_mw[i][j]` belongs to slot j of lot i."""

    summary: AuctionSummary
    volumes_mw: tuple[tuple[float, ...], ...]
    flows: tuple[UnroundedFlow, ...]
    energy: tuple[EnergyForecast, ...]
    energy_flows: tuple[EnergyFlow, ...]

    @property
    def allocated_mw(self) -> dict[tuple[Direction, int], float]:
        """By direction and MTU: the larger of the up and the down use."""
        uses: dict[tuple[Direction, int], list[float]] = defaultdict(lambda: [0.0, 0.0])
        for flow in self.flows:
            direction = czc_direction(Direction(flow.from_area, flow.to_area), flow.product)
            uses[direction, flow.mtu][flow.product.is_down] += flow.unrounded_mw
        return {key: max(both) for key, both in uses.items()}


@dataclass(frozen=True, slots=True)
class BidResult:
    bsp: str
    bid_id: str
    area: str
    product: Product
    resource: Resource
    mtu: int
    offered_mw: int
    bid_price_eur_mw_h: Decimal
    unrounded_mw: float
    accepted_mw: int
    # Known once there are prices.
    reason: str | None = None


@dataclass(frozen=True, slots=True)
class RoundedFlow(UnroundedFlow):
    flow_mw: int


@dataclass(frozen=True, slots=True)
class ReserveFlow(RoundedFlow):
    congested: bool


@dataclass(frozen=True, slots=True)
class DemandCoverage:
    area: str
    product: Product
    mtu: int
    demand_mw: int
    substituted_mw: int
    unmet_mw: int
    local_shortfall_mw: int = 0


@dataclass(frozen=True, slots=True)
class CzcAllocation:
    from_area: str
    to_area: str
    mtu: int
    ntc_mw: float | None
    allocated_mw: int
    day_ahead_mw: float | None


@dataclass(frozen=True, slots=True)
class Allocation:
    """The final, whole-MW volumes."""

    bids: tuple[BidResult, ...]
    flows: tuple[RoundedFlow, ...]
    coverage: tuple[DemandCoverage, ...]
    czc: tuple[CzcAllocation, ...]


@dataclass(frozen=True, slots=True)
class ClearingPrice:
    area: str
    product: Product
    mtu: int
    price_eur_mw_h: Decimal
