"""The reported costs, totals and status (POF 8)."""

from collections.abc import Iterator
from dataclasses import dataclass

from bbcm_pipeline.baltic.audit.balances import Volumes
from bbcm_pipeline.baltic.audit.faults import NOISE_MW, Fault, differs
from bbcm_pipeline.baltic.results.stored import StoredAuction

_TOTALS = ("curtailed", "reverse_substitution", "backup", "second_level")
# A step is proven within this.
_PROVEN_MW = 0.01
_LAST_DIGIT = 5e-7


@dataclass
class _Cost:
    """A sum of price times volume, and how far the stored digits leave it in doubt."""

    hours: float
    eur: float = 0.0
    digits: float = 0.0
    highest_price: float = 0.0

    def add(self, price: float, mw: float) -> None:
        self.eur += self.hours * price * mw
        if mw != round(mw, 4):
            self.digits += _LAST_DIGIT * abs(price)
        if price != round(price, 4):
            self.digits += _LAST_DIGIT * abs(mw)
        self.highest_price = max(self.highest_price, abs(price))

    @property
    def doubt(self) -> float:
        return 0.003 + self.hours * (self.digits + NOISE_MW * self.highest_price)


def check_summary(stored: StoredAuction) -> Iterator[Fault]:
    yield from _costs(stored)
    yield from _totals(stored)
    yield from _status(stored)


def _costs(stored: StoredAuction) -> Iterator[Fault]:
    cost = _Cost(float(stored.day.mtu_hours))

    def compare(column: str) -> Iterator[Fault]:
        found = float(getattr(stored.summary, column))
        if abs(found - cost.eur) > cost.doubt:
            yield differs("summary", "auction_summary", column, f"{found:.4f}", f"{cost.eur:.4f}")

    for _, _, award in stored.winners:
        cost.add(award.price_cents / 100, award.unrounded_mw)
    yield from compare("bid_cost_eur")
    for zone in stored.zones.values():
        shift = zone.net_position_mw - zone.reference_mw
        cost.add(zone.reference_eur_mwh, round(shift, 9))
        cost.eur += cost.hours * zone.alpha * shift**2 / 2
        cost.digits += _LAST_DIGIT * abs(zone.alpha * shift)
    for border, mw in stored.energy_mw.items():
        cost.add(stored.energy_markup(border), mw)
    if stored.settings.czc.markup_mode == "added_to_czc_value" and not stored.is_fallback:
        unrounded = Volumes.unrounded(stored)
        for border in stored.czc:
            cost.add(stored.markups.get(border, 0), max(unrounded.czc_uses(border)))
    yield from compare("objective_eur")


def _totals(stored: StoredAuction) -> Iterator[Fault]:
    volumes = Volumes.final(stored) if stored.is_fallback else Volumes.unrounded(stored)
    covers = {place: volumes.cover(place) for place in stored.demand}
    totals = (
        sum(cover.unmet_mw + cover.local_shortfall_mw for cover in covers.values()),
        sum(c.substituted_mw for place, c in covers.items() if place.product.startswith("aFRR")),
        sum(award.unrounded_mw for bid, _, award in stored.winners if bid.resource == "backup"),
        sum(
            max(0, use - stored.limits[border].first_mw)
            for border, row in stored.czc.items()
            for use in ([row.allocated_mw] if stored.is_fallback else volumes.czc_uses(border))
        ),
    )
    summary = stored.summary
    # In the first edition, a search that was cut short could leave out a substitution.
    is_loose = (
        stored.is_first_edition
        and not stored.is_fallback
        and summary.curtailed_mw > summary.curtailed_bound_mw + _PROVEN_MW
        and summary.curtailed_mw > totals[0] + _PROVEN_MW
        and any(need.min_local_mw for need in stored.demand.values())
    )
    for name, total in list(zip(_TOTALS, totals, strict=True))[2 if is_loose else 0 :]:
        if abs((found := getattr(summary, f"{name}_mw")) - total) > 2 * _PROVEN_MW:
            yield differs("summary", "auction_summary", f"{name}_mw", found, f"{total:g}")


def _status(stored: StoredAuction) -> Iterator[Fault]:
    summary = stored.summary
    allowed = max(stored.settings.solver.gap * float(summary.bid_cost_eur), 0.005)
    gaps = {"bound_eur": (float(summary.objective_eur - summary.bound_eur), allowed)}
    for name in _TOTALS:
        bound = f"{name}_bound_mw"
        gaps[bound] = getattr(summary, f"{name}_mw") - getattr(summary, bound), _PROVEN_MW
    for bound, (gap, most) in gaps.items():
        if gap < -2e-4:
            yield Fault("summary", "auction_summary", f"{bound} is {-gap:g} above the result.")
        elif summary.status == "optimal" and gap > most + 2e-4:
            message = f"the status is optimal, and {bound} leaves a gap of {gap:g}."
            yield Fault("summary", "auction_summary", message)
    if summary.status == "optimal" and summary.time_limit_reached:
        yield Fault("summary", "auction_summary", "the status is optimal, and time ran out.")
