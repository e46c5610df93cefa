"""The sweep of the allocation limit (CZC note 6)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from statistics import fmean

from bbcm_pipeline.baltic.clearing.one_limit import Limited, OneLimit
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.network import AREAS, NEIGHBOURS, Direction, czc_direction
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.market.results import NOISE_MW, Clearing
from bbcm_pipeline.baltic.studies.inputs import auction_inputs
from bbcm_pipeline.baltic.studies.study import DayRows, Work
from bbcm_pipeline.baltic.tables import studies as tables
from bbcm_pipeline.core.solver.effort import Effort

# An area that lacks upward reserve must import less over its link, and downward export less.
_LINKS = {"EE": Direction("FI", "EE"), "LT": Direction("SE4", "LT")}
# Set apart from the count of cores, which must not change a result.
_CHAINS = 2


@dataclass(frozen=True)
class Row:
    limit_pct: float
    iteration: int
    curtailed_mw: float
    reverse_substitution_mw: float
    backup_mw: float
    procured_mw: float
    allocated_mw: float
    derated_mw: float
    baltic_energy_mw: float
    neighbour_energy_mw: float
    baltic_price_eur_mwh: float | None
    neighbour_price_eur_mwh: float | None
    bid_cost_eur: Decimal
    objective_eur: Decimal
    gap_eur: Decimal
    curtailed_gap_mw: float
    baltic_cost_eur: Decimal
    neighbour_cost_eur: Decimal
    fi_price_eur_mwh: float | None
    se4_price_eur_mwh: float | None
    pl_price_eur_mwh: float | None


@dataclass(frozen=True)
class Point:
    first: Row
    second: Row
    # The largest share of an NTC that it takes.
    used_pct: float
    selection: tuple[int, ...]

    @property
    def rank(self) -> tuple[float | Decimal, ...]:
        row = self.first
        totals = row.curtailed_mw, row.reverse_substitution_mw, row.backup_mw
        return *(round(mw, 3) for mw in totals), row.objective_eur


def compute(work: Work, day: date) -> DayRows:
    auctions = auction_inputs(work.data, day, [Auction.FRR], curve=work.curve)
    if not auctions:
        return DayRows({}, ["There is no FRR demand."])
    points = Sweep(auctions[0], work).over(work.asked["limits_pct"])
    return DayRows({tables.LIMITS: [row for p in points for row in (p.first, p.second)]})


@dataclass
class Sweep:
    auction: AuctionInput
    work: Work

    def __post_init__(self) -> None:
        self._problem = OneLimit(self.auction)

    def over(self, limits_pct: Iterable[float]) -> list[Point]:
        *lower, highest = sorted(set(limits_pct))
        top = self._point(highest, None)
        # A limit that the loosest result keeps anyway does not bind.
        binding = [limit for limit in lower if limit < top.used_pct - 1e-6]
        chains = Effort().each(self._chain, [binding[k::_CHAINS] for k in range(_CHAINS)])
        solved = {point.first.limit_pct: point for chain in chains for point in chain}
        points: list[Point] = []
        for limit in [*lower, highest]:
            own = solved.get(limit, top)
            # What a lower limit allows, a higher one allows too.
            best = min([own, *points[-1:]], key=lambda point: point.rank)
            points.append(_at(limit, best, own))
        return points

    def _chain(self, limits: Sequence[float]) -> list[Point]:
        points: list[Point] = []
        for limit in limits:
            points.append(self._point(limit, points[-1].selection if points else None))
        return points

    def _point(self, limit: float, start: Sequence[int] | None) -> Point:
        def clear() -> Point:
            self.work.progress(f"{self.auction.day.date}: limit {limit:g} %")
            first = self._problem.clear(limit, start)
            derated = self._derated(first)
            second = self._problem.clear_derated(limit, first, derated) if derated else first
            shares = (
                100 * mw / self.auction.czc(*key).ntc_mw
                for key, mw in first.clearing.allocated_mw.items()
                if mw > NOISE_MW
            )
            rows = self._row(limit, 1, first, {}), self._row(limit, 2, second, derated)
            return Point(*rows, max(shares, default=0.0), first.selection)

        return self.work.once(limit, Point, clear)

    def _derated(self, first: Limited) -> dict[tuple[Direction, int], float]:
        short: dict[tuple[Direction, int], float] = defaultdict(float)
        for (area, product, t), mw in first.unmet_mw.items():
            if area in _LINKS:
                short[czc_direction(_LINKS[area], product), t] += mw
        return {
            key: min(mw, ntc) for key, mw in short.items() if (ntc := self.auction.czc(*key).ntc_mw)
        }

    def _row(
        self,
        limit: float,
        iteration: int,
        found: Limited,
        derated: Mapping[tuple[Direction, int], float],
    ) -> Row:
        clearing, summary = found.clearing, found.clearing.summary
        procured = (
            mw * len(slot.mtus) * len(lot.bids)
            for lot, volumes in zip(self.auction.lots, clearing.volumes_mw, strict=True)
            for slot, mw in zip(lot.slots, volumes, strict=True)
        )
        energy: list[list[float]] = [[], [], []]
        for flow in clearing.energy_flows:
            energy[(flow.from_zone in AREAS) + (flow.to_zone in AREAS)].append(flow.flow_mw)

        def mean_price(*zones: str) -> float | None:
            prices = [row.price_eur_mwh for row in clearing.energy if row.zone in zones]
            return round(fmean(prices), 4) if prices else None

        neighbours_eur = self._neighbours_cost_eur(clearing)
        return Row(
            limit,
            iteration,
            summary.curtailed_mw,
            summary.reverse_substitution_mw,
            summary.backup_mw,
            _total(procured),
            _total(clearing.allocated_mw.values()),
            _total(derated.values()),
            _total(energy[2]),
            _total(energy[1]),
            mean_price(*AREAS),
            mean_price(*NEIGHBOURS),
            summary.bid_cost_eur,
            summary.objective_eur,
            summary.objective_eur - summary.bound_eur,
            round(summary.curtailed_mw - summary.curtailed_bound_mw, 3),
            summary.objective_eur - neighbours_eur,
            neighbours_eur,
            *map(mean_price, NEIGHBOURS),
        )

    def _neighbours_cost_eur(self, clearing: Clearing) -> Decimal:
        """Their part of the objective: their zones' curves, and the mark-ups on their imports."""
        hourly = 0.0
        for row in (row for row in clearing.energy if row.zone in NEIGHBOURS):
            shift = row.net_position_mw - (row.reference_net_position_mw or 0.0)
            hourly += row.reference_price_eur_mwh * shift + row.alpha * shift**2 / 2
        for flow in (flow for flow in clearing.energy_flows if flow.to_zone in NEIGHBOURS):
            czc = self.auction.czc(Direction(flow.from_zone, flow.to_zone), flow.mtu)
            hourly += czc.energy_markup_eur_mwh * flow.flow_mw
        return round(Decimal(hourly) * self.auction.day.mtu_hours, 4)


def _total(volumes: Iterable[float]) -> float:
    return round(sum(volumes, 0.0), 3)


def _at(limit: float, best: Point, own: Point) -> Point:
    """The best solution, with the bounds that were proven for this limit."""

    def row(found: Row, proven: Row) -> Row:
        gain = proven.objective_eur - found.objective_eur
        covered = proven.curtailed_mw - found.curtailed_mw
        return replace(
            found,
            limit_pct=limit,
            gap_eur=max(proven.gap_eur - gain, Decimal()),
            curtailed_gap_mw=max(proven.curtailed_gap_mw - covered, 0.0),
        )

    return replace(best, first=row(best.first, own.first), second=row(best.second, own.second))
