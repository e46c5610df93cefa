"""Where sharing is congested. It is judged on the unrounded result."""

from collections import defaultdict
from dataclasses import asdict

from bbcm_pipeline.baltic.market.inputs import AuctionInput, ZoneForecast
from bbcm_pipeline.baltic.market.network import Direction, czc_direction
from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.baltic.market.results import (
    NOISE_MW,
    Allocation,
    Clearing,
    EnergyForecast,
    ReserveFlow,
    RoundedFlow,
)

_CENT = 0.01


def mark_congestion(
    auction: AuctionInput, clearing: Clearing, allocation: Allocation
) -> tuple[ReserveFlow, ...]:
    used: dict[tuple[Direction, bool, int], float] = defaultdict(float)
    for flow in allocation.flows:
        used[_czc_of(flow), flow.product.is_down, flow.mtu] += flow.unrounded_mw
    energy = {(Direction(f.from_zone, f.to_zone), f.mtu): f.flow_mw for f in clearing.energy_flows}
    curves = {(curve.zone, curve.mtu): curve for curve in auction.forecast}
    price = {
        (row.zone, row.mtu): _unclipped(row, curves[row.zone, row.mtu]) for row in clearing.energy
    }

    def is_congested(flow: RoundedFlow) -> bool:
        if flow.product is Product.FCR or clearing.summary.status == "fallback":
            return False
        direction, t = _czc_of(flow), flow.mtu
        czc, use = auction.czc(direction, t), used[direction, flow.product.is_down, t]
        if use >= czc.first_limit_mw - NOISE_MW:
            return True
        if (direction, t) not in energy or use + energy[direction, t] < czc.ntc_mw - NOISE_MW:
            return False
        spread = price[direction.sink, t] - price[direction.source, t]
        return round(spread - czc.energy_markup_eur_mwh, 6) > _CENT

    return tuple(ReserveFlow(**asdict(f), congested=is_congested(f)) for f in allocation.flows)


def _unclipped(row: EnergyForecast, curve: ZoneForecast) -> float:
    """The bounds on energy prices are for the report alone."""
    shift = row.net_position_mw - (curve.net_position_mw or 0.0)
    return curve.price_after(shift) if row.clipped else row.price_eur_mwh


def _czc_of(flow: RoundedFlow) -> Direction:
    return czc_direction(Direction(flow.from_area, flow.to_area), flow.product)
