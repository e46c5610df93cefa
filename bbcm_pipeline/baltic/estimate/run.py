"""Estimate some days. One that cannot be estimated does not stop the others."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, field
from datetime import date
from decimal import ROUND_DOWN, Decimal

from bbcm_pipeline.baltic.estimate import directory
from bbcm_pipeline.baltic.estimate.assumptions import Assumed, Assumptions
from bbcm_pipeline.baltic.estimate.borders import Borders, estimated_borders
from bbcm_pipeline.baltic.estimate.calibration import calibrated
from bbcm_pipeline.baltic.estimate.curves import CURVES, estimated_bids
from bbcm_pipeline.baltic.estimate.directory import EstimatedDay
from bbcm_pipeline.baltic.estimate.figures import DayFigures, figures_on
from bbcm_pipeline.baltic.estimate.volumes import demand_of, with_procured
from bbcm_pipeline.baltic.forecast.curves import Network, markups
from bbcm_pipeline.baltic.inputs.source import delivery_day
from bbcm_pipeline.baltic.market.inputs import AuctionInput, Demand, Requirement
from bbcm_pipeline.baltic.market.products import Auction, Product
from bbcm_pipeline.baltic.pipeline.given_borders import GivenBorders
from bbcm_pipeline.baltic.tso_figures.figures import TsoFigures, nothing_published
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.privacy import writing_elsewhere
from bbcm_pipeline.core.sql import empty_database

_NEEDED = "prices with procured MW or demand"


@dataclass
class Estimate:
    written: list[date] = field(default_factory=list)
    # They have no price with a volume.
    skipped: list[date] = field(default_factory=list)
    assumed: dict[Assumed, list[date]] = field(default_factory=dict)
    with_procured_offers: list[date] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def run_estimate(
    source: DataDirectory,
    days: Sequence[date],
    out: DataDirectory,
    curve: str = "even",
    advance: Callable[[date], None] = lambda _: None,
    expect: Callable[[int], None] = lambda _: None,
) -> Estimate:
    """`source` is only read."""
    directory.require_own(source, out)
    published = TsoFigures.load(source)
    if not (priced := published.with_prices(days)):
        raise nothing_published(_NEEDED, days)
    calendar = [delivery_day(source, day) for day in priced]
    expect(len(calendar))
    done = Estimate(skipped=list(set(days) - set(priced)), warnings=published.warnings)
    with empty_database() as con:
        published.lay_out(con, calendar)
        for day in calendar:
            figures, assumed = figures_on(con, day), Assumptions(day)
            try:
                is_synthetic = published.is_synthetic(day.date, day.date)
                found = _estimated(source, figures, curve, assumed, is_synthetic)
            except BbcmError as error:
                done.problems.append(f"{day.date}: {error}")
            else:
                if found is None:
                    done.skipped.append(day.date)
                else:
                    with writing_elsewhere(source, out.root):
                        done.warnings += [] if done.written else directory.write_common(source, out)
                        done.warnings += directory.write_day(source, out, found)
                    _record(done, figures, assumed)
            advance(day.date)
    if not (done.written or done.problems):
        raise nothing_published(_NEEDED, days)
    done.skipped.sort()
    return done


def _record(done: Estimate, figures: DayFigures, assumed: Assumptions) -> None:
    done.written.append(day := figures.day.date)
    for what in assumed.made:
        done.assumed.setdefault(what, []).append(day)
    if any(known.procured_offers for known in figures.known.values()):
        done.with_procured_offers.append(day)


def _estimated(
    source: DataDirectory, figures: DayFigures, curve: str, assumed: Assumptions, is_synthetic: bool
) -> EstimatedDay | None:
    known = with_procured(figures, assumed)
    demand = demand_of(figures, known, assumed)
    if not (known and any(row.quantity_mw for row in demand)):
        return None
    given = GivenBorders.read(source, figures.day)
    cap = Decimal(str(given.settings.market.price_cap_eur_mw_h))
    cap = cap.quantize(Decimal("0.01"), ROUND_DOWN)
    mtus = sorted({row.mtu for row in demand if row.product is not Product.FCR and row.quantity_mw})
    borders = estimated_borders(given, figures, known, mtus, assumed)
    if mtus:
        known = calibrated(_frr(given, demand, borders), known, CURVES[curve], cap)
    return EstimatedDay(
        figures.day,
        curve,
        {name: estimated_bids(known, own, cap, assumed) for name, own in CURVES.items()},
        demand,
        borders,
        assumed.lines(),
        is_synthetic or source.is_synthetic(figures.day.date, figures.day.date),
    )


def _frr(given: GivenBorders, demand: Sequence[Demand], borders: Borders) -> AuctionInput:
    network, settings = Network.of(borders.ntc), given.settings
    return AuctionInput(
        Auction.FRR,
        given.day,
        settings,
        (),
        tuple(Requirement(*astuple(row)) for row in demand if row.product is not Product.FCR),
        tuple(borders.ntc),
        tuple(borders.curves),
        markups(network, borders.curves, borders.markups, settings.czc),
    )
