"""Each zone's supply curve and each direction's mark-up, from history or as given."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from bbcm_pipeline.baltic.forecast.alpha import AlphaFit
from bbcm_pipeline.baltic.forecast.recent import RecentHistory
from bbcm_pipeline.baltic.forecast.reference_day import own_quarters, reference_quarters
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.inputs import Markup, Ntc, ZoneForecast
from bbcm_pipeline.baltic.market.network import DIRECTIONS, ZONES, Direction
from bbcm_pipeline.baltic.market.settings import CzcSettings


@dataclass(frozen=True)
class Network:
    """The borders that `ntc` names, and the MTUs in which it is whole."""

    directions: tuple[Direction, ...]
    zones: tuple[str, ...]
    mtus: tuple[int, ...]

    @classmethod
    def of(cls, ntc: Iterable[Ntc]) -> "Network":
        covered = defaultdict(set)
        for row in ntc:
            covered[Direction(row.from_zone, row.to_zone)].add(row.mtu)
        directions = tuple(d for d in DIRECTIONS if d in covered or d.reverse in covered)
        return cls(
            directions,
            tuple(zone for zone in ZONES if any(zone in d for d in directions)),
            tuple(sorted(set.intersection(*covered.values()))) if covered else (),
        )

    def zones_lacking(self, given: Iterable[ZoneForecast], mtus: Sequence[int]) -> tuple[str, ...]:
        have = {(curve.zone, curve.mtu) for curve in given}
        return tuple(zone for zone in self.zones if any((zone, t) not in have for t in mtus))


def curves_from_history(
    day: DeliveryDay,
    reference: date,
    network: Network,
    history: RecentHistory,
    alphas: Sequence[AlphaFit],
) -> list[ZoneForecast]:
    """For the zones of `alphas`. With the day as its own reference, they are as realised."""
    curves = []
    for mtu in network.mtus:
        is_own = reference == day.date
        quarters = own_quarters(day, mtu) if is_own else reference_quarters(day, mtu, reference)
        flows = {d: history.net_flow(d, quarters) for d in network.directions}
        known = None not in flows.values()
        for fit in alphas:
            export = sum(flow or 0.0 for d, flow in flows.items() if d.source == fit.zone)
            curves.append(
                ZoneForecast(
                    fit.zone,
                    mtu,
                    history.price(fit.zone, quarters),
                    round(export, 6) if known else None,
                    # A slope means nothing without the point that it starts from.
                    fit.alpha if known else 0.0,
                )
            )
    return curves


def merge_curves(network: Network, *layers: Iterable[ZoneForecast]) -> tuple[ZoneForecast, ...]:
    """Later layers replace earlier ones. Only MTUs in which every zone has a curve are kept."""
    curves = {(curve.zone, curve.mtu): curve for layer in layers for curve in layer}
    return tuple(
        curves[zone, mtu]
        for mtu in network.mtus
        if all((zone, mtu) in curves for zone in network.zones)
        for zone in network.zones
    )


def markups(
    network: Network, curves: Sequence[ZoneForecast], given: Iterable[Markup], settings: CzcSettings
) -> tuple[Markup, ...]:
    price = {(curve.zone, curve.mtu): curve.price_eur_mwh for curve in curves}
    replaced = {(row.from_zone, row.to_zone, row.mtu): row for row in given}
    return tuple(
        replaced.get((m, n, t))
        or Markup(
            m,
            n,
            t,
            settings.markup_with_spread_eur_mwh
            if price[n, t] > price[m, t]
            else settings.markup_without_spread_eur_mwh,
        )
        for t in sorted({curve.mtu for curve in curves})
        for m, n in network.directions
    )
