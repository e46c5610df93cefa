"""CZC (POF 7), the day-ahead proxy (POF 5), and congestion."""

from collections import defaultdict
from collections.abc import Iterator

from bbcm_pipeline.baltic.audit.balances import Volumes
from bbcm_pipeline.baltic.audit.faults import NOISE_MW, SUM_NOISE_MW, Fault, differs
from bbcm_pipeline.baltic.results.records import Route, Zone
from bbcm_pipeline.baltic.results.stored import StoredAuction


def check_czc(stored: StoredAuction) -> Iterator[Fault]:
    final, unrounded = Volumes.final(stored), Volumes.unrounded(stored)
    for border, row in stored.czc.items():
        limits, used = stored.limits[border], max(final.czc_uses(border))
        # The fallback allocates by formula, whether or not it is all used.
        if row.allocated_mw < used or (row.allocated_mw > used and not stored.is_fallback):
            yield differs("czc", border, "allocated_mw", row.allocated_mw, used)
        before = max(unrounded.czc_uses(border))
        if (most := max(row.allocated_mw, used, before - SUM_NOISE_MW)) > limits.second_mw + 1e-9:
            message = f"{most:g} MW are allocated, and the second limit is {limits.second_mw:g}."
            yield Fault("czc", str(border), message)
        if (load := before + stored.energy_mw.get(border, 0)) > limits.ntc_mw + SUM_NOISE_MW:
            message = f"reserve and energy take {load:g} MW of {limits.ntc_mw:g}."
            yield Fault("czc", str(border), message)
        for column, found, wanted in (
            ("ntc_mw", row.ntc_mw, limits.ntc_mw),
            ("day_ahead_mw", row.day_ahead_mw, limits.ntc_mw - row.allocated_mw),
        ):
            if abs((found or 0) - wanted) > NOISE_MW:
                yield differs("czc", border, column, found, f"{wanted:g}")


def check_energy(stored: StoredAuction) -> Iterator[Fault]:
    exports: dict[tuple[str, int], float] = defaultdict(float)
    for border, mw in stored.energy_mw.items():
        exports[border.source, border.mtu] += mw
        exports[border.sink, border.mtu] -= mw
        if not 0 <= mw <= (ntc := stored.limits[border].ntc_mw) + SUM_NOISE_MW:
            yield Fault("energy", str(border), f"the flow is {mw:g} MW, and the NTC {ntc:g}.")
    bounds = stored.settings.forecast
    for (name, t), zone in stored.zones.items():
        place, export = f"{name}, MTU {t}", exports[name, t]
        if abs(zone.net_position_mw - export) > SUM_NOISE_MW:
            yield differs("energy", place, "net_position_mw", zone.net_position_mw, f"{export:g}")
        price = min(
            max(zone.on_curve_eur_mwh, bounds.price_floor_eur_mwh), bounds.price_cap_eur_mwh
        )
        if abs(zone.price_eur_mwh - price) > 1e-3 + zone.alpha * NOISE_MW:
            yield differs("energy", place, "price_eur_mwh", zone.price_eur_mwh, f"{price:.4f}")


def _price_in_spread(stored: StoredAuction, zone: Zone) -> float:
    """As reported, unless that is at a bound. The first edition took the clipped price too."""
    bounds = stored.settings.forecast
    floor, cap, price = bounds.price_floor_eur_mwh, bounds.price_cap_eur_mwh, zone.price_eur_mwh
    is_inside = floor + 1e-4 < price < cap - 1e-4
    return price if is_inside or stored.is_first_edition else round(zone.on_curve_eur_mwh, 4)


def check_congestion(stored: StoredAuction) -> Iterator[Fault]:
    unrounded = Volumes.unrounded(stored)
    for route, flow in stored.flows.items():
        cause = cause_of_congestion(unrounded, route)
        if flow.congested != bool(cause):
            wanted = f"True: {cause}" if cause else "False"
            yield differs("congestion", route, "congested", flow.congested, wanted)


def cause_of_congestion(unrounded: Volumes, route: Route) -> str | None:
    stored, border = unrounded.stored, route.border
    if route.product == "FCR" or stored.is_fallback:
        return None
    use, limits = unrounded.czc_use(route), stored.limits[border]
    taken = f"reserve takes {use:g} MW of {border.source}>{border.sink}"
    if use >= limits.first_mw - NOISE_MW:
        return f"{taken}, whose first limit is {limits.first_mw:g} MW"
    energy = stored.energy_mw.get(border)
    if energy is None or use + energy < limits.ntc_mw - NOISE_MW:
        return None
    sender, receiver = (_price_in_spread(stored, stored.zones[n, route.mtu]) for n in border[:2])
    if round(receiver - sender - stored.energy_markup(border), 6) > 0.01:
        return f"{taken}, and energy fills the rest at a spread of {receiver - sender:.2f} EUR/MWh"
    return None
