"""Which alpha would have served best, judged by the prices that came."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

from bbcm_pipeline.baltic.clearing.counterflow import with_counterflow_limits
from bbcm_pipeline.baltic.clearing.volumes import clear_energy_alone, clear_volumes
from bbcm_pipeline.baltic.forecast.alpha import AlphaFit
from bbcm_pipeline.baltic.forecast.curves import Network, curves_from_history
from bbcm_pipeline.baltic.forecast.recent import RecentHistory
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.source import Folders
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.network import Direction
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.studies.inputs import auction_inputs, read_series
from bbcm_pipeline.baltic.studies.study import DayRows, Work
from bbcm_pipeline.baltic.tables import studies as tables
from bbcm_pipeline.core.charts.charts import charts_of
from bbcm_pipeline.core.charts.grids import grid_of
from bbcm_pipeline.core.charts.page import Figure, Section
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.fingerprints import digest
from bbcm_pipeline.core.readers.settings_file import Changes
from bbcm_pipeline.core.sql import Connection, connect

_FITTED = Changes("The alpha study", {"alpha": {"source": "regression"}})


@dataclass(frozen=True)
class Row:
    allocated_mw: float
    bid_cost_eur: Decimal
    realised_cost_eur: Decimal
    day_ahead_loss_eur: Decimal
    gap_eur: Decimal
    alpha_factor: float = 1.0
    regret_eur: Decimal = Decimal()


def compute(work: Work, day: date) -> DayRows:
    auctions = auction_inputs(work.data, day, [Auction.FRR], _FITTED, work.curve)
    if not auctions:
        return DayRows({}, ["There is no FRR demand."])
    # Every clearing has the same limits, so that perfect foresight can do whatever the others do.
    auction = with_counterflow_limits(auctions[0])
    realised = _as_realised(work, auction)
    untouched = clear_energy_alone(realised).summary.objective_eur

    def valued(what: str, cleared: AuctionInput) -> Row:
        work.progress(f"{day}: {what}")
        return work.once(digest(cleared), Row, partial(_value, cleared, realised, untouched))

    perfect, rows = valued("perfect foresight", realised), []
    for factor in sorted(set(work.asked["alpha_factors"])):
        curves = tuple(replace(curve, alpha=curve.alpha * factor) for curve in auction.forecast)
        row = valued(f"alpha times {factor:g}", replace(auction, forecast=curves))
        regret = row.realised_cost_eur - perfect.realised_cost_eur
        gap = row.gap_eur + perfect.gap_eur
        rows.append(replace(row, alpha_factor=factor, regret_eur=regret, gap_eur=gap))
    notes = []
    if not any(curve.alpha for curve in auction.forecast):
        notes.append("No alpha applies, so the factors cannot differ. `bbcm check DAY` says why.")
    elif any(curve.net_position_mw is None for curve in realised.forecast):
        notes.append("Where the day lacks exchanges, CZC is valued at the realised spread alone.")
    return DayRows({tables.ALPHA: rows}, notes)


def _as_realised(work: Work, auction: AuctionInput) -> AuctionInput:
    """The day's own prices and net positions, on the fitted slopes. No mark-up is a real cost."""
    day, network = auction.day, Network.of(auction.ntc)
    with connect() as con:
        for kind in (kinds.PRICES, kinds.EXCHANGES):
            read_series(con, Folders(work.data, day.date), kind, day.date, day.date)
        history = RecentHistory(con, day.date + timedelta(days=1))
    if lacking := history.incomplete_zones(day.date, network.zones):
        raise InputError(
            f"The history lacks the realised prices of {', '.join(lacking)} on {day.date}. "
            "Add them, or fetch for the day after."
        )
    slopes = {(curve.zone, curve.mtu): curve.alpha for curve in auction.forecast}
    unit_slopes = [AlphaFit(zone, 1.0, None, 0, "none") for zone in network.zones]
    curves = tuple(
        replace(curve, alpha=curve.alpha * slopes[curve.zone, curve.mtu])
        for curve in curves_from_history(day, day.date, network, history, unit_slopes)
        if (curve.zone, curve.mtu) in slopes
    )
    return replace(auction, forecast=curves, markups=())


def _value(auction: AuctionInput, realised: AuctionInput, untouched_eur: Decimal) -> Row:
    clearing = clear_volumes(auction)
    allocated, summary = clearing.allocated_mw, clearing.summary
    left = tuple(
        replace(row, ntc_mw=max(0.0, row.ntc_mw - allocated.get(key, 0.0)))
        for row in realised.ntc
        for key in [(Direction(row.from_zone, row.to_zone), row.mtu)]
    )
    lost = clear_energy_alone(replace(realised, ntc=left)).summary.objective_eur - untouched_eur
    price = {(curve.zone, curve.mtu): curve.price_eur_mwh for curve in realised.forecast}
    counted = sum(mw * max(0, price[n, t] - price[m, t]) for ((m, n), t), mw in allocated.items())
    return Row(
        round(sum(allocated.values(), 0.0), 3),
        summary.bid_cost_eur,
        summary.bid_cost_eur + lost,
        round(Decimal(counted) * auction.day.mtu_hours, 4),
        summary.objective_eur - summary.bound_eur,
    )


def summarise(con: Connection) -> list[Section]:
    totals = con.sql("""
        WITH totals AS (
            SELECT alpha_factor, sum(COLUMNS('_(mw|eur)$')) FROM study_alpha GROUP BY alpha_factor
        )
        SELECT alpha_factor AS factor, round(allocated_mw)::BIGINT AS "CZC MW",
            round(bid_cost_eur, 2) AS "bid cost EUR",
            round(realised_cost_eur, 2) AS "realised cost EUR",
            round(regret_eur, 2) AS "regret EUR",
            round(day_ahead_loss_eur, 2) AS "loss as TSOs count EUR",
            round(gap_eur, 2) AS "gap EUR",
            CASE
                WHEN regret_eur - min(regret_eur) OVER () < 0.005 THEN 'best'
                WHEN regret_eur - min(regret_eur) OVER () <= gap_eur
                    THEN 'within the gap of the best'
            END AS note
        FROM totals ORDER BY factor
    """)
    grid = grid_of(totals)
    shown = {"Regret": 4, "Day-ahead loss, as the TSOs count it": 5}
    points = ((title, title, row[0], row[k]) for title, k in shown.items() for row in grid.rows)
    charts = charts_of(points, "multiple of the fitted alpha", "EUR")
    text = (
        "The realised cost is that of the bids and of the day-ahead welfare lost at the prices "
        "that came. Regret is its excess over that of clearing with perfect foresight."
    )
    tried = ", ".join(f"{row[0]:g}" for row in grid.rows)
    best = [row for row in grid.rows if row[-1] == "best"]
    named = " and ".join(f"{row[0]:g}" for row in best)
    answer = f"Of the multiples of alpha that were tried ({tried}), {named} would have served best."
    if near := ", ".join(f"{row[0]:g}" for row in grid.rows if row[-1] and row not in best):
        answer += f" The solver's gap leaves open whether {near} would have been as good."
    figures = [Figure("Best multiple tried", named), Figure("Its regret", f"{best[0][4]:,} EUR")]
    return [Section("Multiples of alpha", text, charts, [grid], answer=answer, figures=figures)]
