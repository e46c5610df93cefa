"""Estimate a day's order book, into a data directory of its own."""

from collections.abc import Sequence
from dataclasses import astuple, replace
from decimal import ROUND_DOWN, Decimal

from pydantic import Field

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
from bbcm_pipeline.baltic.inputs.staging import RAW_DAY, RAW_HISTORY
from bbcm_pipeline.baltic.market.inputs import AuctionInput, Demand, Requirement
from bbcm_pipeline.baltic.market.products import Auction, Product
from bbcm_pipeline.baltic.pipeline.given_borders import GivenBorders
from bbcm_pipeline.baltic.tables.estimates import ESTIMATED_DAYS
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.baltic.tso_figures.figures import TsoFigures, nothing_published
from bbcm_pipeline.baltic.tso_figures.tables import PUBLISHED
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.fingerprints import digest
from bbcm_pipeline.core.privacy import writing_elsewhere
from bbcm_pipeline.core.sql import empty_database
from bbcm_pipeline.core.steps.question import Question
from bbcm_pipeline.core.steps.step import Step

NEEDED = "prices with procured MW or demand"


class Estimating(Question, frozen=True):
    out: str = Field(default="estimate", description="Its own folder, from the data directory.")
    curve: str = Field(default="even", description="flat, even or steep.")

    def part(self, table: str) -> str:
        return f"estimate_{digest(self.out)}"


def _estimate(task: AuctionTask) -> None:
    source, curve = task.source.data, task.question.curve
    out = DataDirectory.find(source.path(task.question.out))
    task.together.once("asked", lambda: _require_answerable(task, out))
    published = TsoFigures.of(task, task.rows)
    with empty_database() as con:
        published.lay_out(con, [day := delivery_day(source, task.date)])
        figures, assumed = figures_on(con, day), Assumptions(day)
    if found := _estimated(source, figures, curve, assumed, published.is_synthetic):
        with writing_elsewhere(source, out.root):
            task.warn(*task.together.once("common", lambda: directory.write_common(source, out)))
            task.warn(*directory.write_day(source, out, found))
        task.write_row(
            ESTIMATED_DAYS,
            folder=out.root,
            curve=curve,
            has_procured_offers=any(own.procured_offers for own in figures.known.values()),
            assumed="\n".join(what for what in Assumed if what in assumed.made),
        )
    task.day_done(task.date)


def _require_answerable(task: AuctionTask, out: DataDirectory) -> None:
    if task.question.curve not in CURVES:
        raise InputError(f"The curve is one of {', '.join(CURVES)}.")
    directory.require_own(task.source.data, out)
    if not TsoFigures.of(task, task.together.rows).priced_days:
        raise nothing_published(NEEDED, task.days)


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
    demand = [
        replace(row, quantity_mw=1)
        if (row.area, row.product, row.mtu) in borders.importers
        else row
        for row in demand
    ]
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


ESTIMATE = Step(
    "estimated_days",
    "real_market",
    _estimate,
    (ESTIMATED_DAYS,),
    tuple(PUBLISHED.values()),
    raw=(RAW_DAY, RAW_HISTORY),
    question=Estimating,
    is_on_demand=True,
)
