"""A sliver of a MW is rounded up to a whole one, so it must not be the solver's noise.

Where the day-ahead curves set a shared volume, the CZC is worth as much to energy as it saves in
bids, and that is a whole number of cents. A value that misses one by a hair gives the sliver away.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from bbcm_pipeline.baltic.audit.balances import Volumes
from bbcm_pipeline.baltic.audit.faults import NOISE_MW, SUM_NOISE_MW, Fault
from bbcm_pipeline.baltic.results.records import Border
from bbcm_pipeline.baltic.results.stored import StoredAuction

_LAST_DIGITS_MW = 2e-6


def _is_sliver(mw: float) -> bool:
    return NOISE_MW < abs(mw - round(mw)) < SUM_NOISE_MW


def check_noise(stored: StoredAuction) -> Iterator[Fault]:
    slivers = defaultdict(list)
    for place, mw in stored.unrounded_held_mw.items():
        if _is_sliver(mw) and mw > round(mw) and not stored.is_first_edition:
            slivers[place.mtu].append((place, mw))
    for t, found in slivers.items():
        if not _has_another_cause(stored, t) and _narrowly_misses_cents(stored, t):
            for place, mw in found:
                message = f"{mw:.6f} MW are rounded up, and the forecast gives {round(mw)}."
                yield Fault("rounding", str(place), message)


def _has_another_cause(stored: StoredAuction, t: int) -> bool:
    """An odd limit, or a block that brings its volume from another MTU."""
    limits = (mw for border, own in stored.limits.items() if border.mtu == t for mw in own)
    blocks = (b.bids[0].awards[t] for b in stored.bundles if b.is_block and t in b.accepted_mtus)
    return any(abs(mw - round(mw, 3)) > 1e-9 for mw in limits) or any(
        award.unrounded_mw != award.accepted_mw for award in blocks
    )


def _narrowly_misses_cents(stored: StoredAuction, t: int) -> bool:
    volumes, values, slope, doubt = Volumes.unrounded(stored), [], 0.0, 1e-12
    for border in (border for border in stored.czc if border.mtu == t):
        use, energy = max(volumes.czc_uses(border)), stored.energy_mw.get(border)
        if energy and _is_sliver(use) and use + energy > stored.limits[border].ntc_mw - NOISE_MW:
            values.append(_value_to_energy(stored, border))
            for zone in (stored.zones[name, t] for name in border[:2]):
                slope += zone.alpha
                # A position this close to a whole MW was stored as that.
                is_whole = zone.net_position_mw.is_integer()
                doubt += zone.alpha * (NOISE_MW if is_whole else _LAST_DIGITS_MW)
    # One bid may serve over two borders.
    values += [a + sign * b for a, b in combinations(values, 2) for sign in (1, -1)]
    miss = min((abs(value - round(value, 2)) for value in values), default=0.0)
    return doubt < miss < min(slope * SUM_NOISE_MW, 1e-5)


def _value_to_energy(stored: StoredAuction, border: Border) -> float:
    sender, receiver = (stored.zones[zone, border.mtu].on_curve_eur_mwh for zone in border[:2])
    markup = stored.markups.get(border, 0.0)
    is_tariff = stored.settings.czc.markup_mode == "energy_tariff"
    return receiver - sender + (-markup if is_tariff else markup)
