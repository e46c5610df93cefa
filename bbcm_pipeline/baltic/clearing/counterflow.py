"""Direction-dependent limits (CZC note 8): more CZC against a strong forecast energy flow."""

from dataclasses import replace

from bbcm_pipeline.baltic.clearing.volumes import clear_energy_alone
from bbcm_pipeline.baltic.market.inputs import AuctionInput, Ntc
from bbcm_pipeline.baltic.market.network import BALTIC_DIRECTIONS


def with_counterflow_limits(auction: AuctionInput) -> AuctionInput:
    settings = auction.settings.czc
    if (higher := settings.counterflow_limit_pct) is None or not auction.forecast:
        return auction
    against = {
        (flow.to_zone, flow.from_zone, flow.mtu)
        for flow in clear_energy_alone(auction).energy_flows
        if flow.flow_mw > settings.counterflow_threshold_mw
        and (flow.from_zone, flow.to_zone) in BALTIC_DIRECTIONS
    }

    def raised(row: Ntc) -> Ntc:
        if (row.from_zone, row.to_zone, row.mtu) not in against:
            return row
        first, second = row.limits_pct(settings)
        return replace(
            row, first_limit_pct=max(first, higher), second_limit_pct=max(second, higher)
        )

    return replace(auction, ntc=tuple(map(raised, auction.ntc)))
