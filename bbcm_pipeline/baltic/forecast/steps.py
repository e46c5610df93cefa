"""What only FRR needs: the borders, and a forecast of the day-ahead market."""

import math
from collections import defaultdict
from dataclasses import replace

from bbcm_pipeline.baltic.forecast import alpha, curves
from bbcm_pipeline.baltic.forecast.curves import Network
from bbcm_pipeline.baltic.forecast.recent import RecentHistory
from bbcm_pipeline.baltic.forecast.reference_day import choose_reference_day
from bbcm_pipeline.baltic.inputs import borders, given_forecast, history, kinds
from bbcm_pipeline.baltic.inputs import steps as orders
from bbcm_pipeline.baltic.inputs.history_window import history_window
from bbcm_pipeline.baltic.market.calendar import midnight_utc
from bbcm_pipeline.baltic.market.inputs import ZoneForecast
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.per_auction import for_forecast, for_frr
from bbcm_pipeline.baltic.state import AuctionRun, DayRun
from bbcm_pipeline.baltic.tables import inputs as tables
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.quality.rules import HAS_ROWS, Outcome
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.steps.columns import staged
from bbcm_pipeline.core.steps.stage import Stage

FRR = Auction.FRR


def _read_ntc(run: DayRun, frr: AuctionRun) -> None:
    if not frr.input.demand_mtus:
        return
    if not run.source.has(kinds.NTC):
        raise InputError(
            "There is no ntc file. FRR needs the NTC of EE>LV, LV>EE, LV>LT and LT>LV. "
            "Add it to the day's folder, such as ntc.csv."
        )
    run.read(kinds.NTC, FRR)
    checked = borders.check_ntc(run.con, run.day, run.settings, frr.input.demand_mtus)
    run.require(kinds.NTC.table, checked.outcomes, FRR)
    run.warn(FRR, *checked.warnings)
    frr.input = replace(frr.input, ntc=checked.records)
    write_ntc(run, frr)


def write_ntc(run: DayRun, frr: AuctionRun) -> None:
    limits = [row.limits_pct(run.settings.czc) for row in frr.input.ntc]
    first, second = ([pair[k] for pair in limits] for k in (0, 1))
    run.con.execute(tables.NTC.create)
    run.write(tables.NTC, FRR, frr.input.ntc, first_limit_pct=first, second_limit_pct=second)


def _require_any_rows(run: DayRun, kind: FileKind, outcomes: tuple[Outcome, ...]) -> None:
    """An optional file without rows fails its check, but stops nothing."""
    if any(outcome.rule is HAS_ROWS and outcome.findings for outcome in outcomes):
        run.record(kind.table, outcomes, FRR)
        run.warn(FRR, f"The {kind.prefix} files have no rows that this day can use.")
    else:
        run.require(kind.table, outcomes, FRR)


def _read_forecast(run: DayRun, frr: AuctionRun) -> None:
    parts = run.forecast
    if run.source.has(kinds.FORECAST):
        run.read(kinds.FORECAST, FRR)
        checked = given_forecast.check_forecast(run.con, run.day)
        _require_any_rows(run, kinds.FORECAST, checked.outcomes)
        parts.given = checked.records
    parts.from_history = Network.of(frr.input.ntc).zones_lacking(parts.given, frr.input.demand_mtus)


def _read_markups(run: DayRun, _: AuctionRun) -> None:
    if run.source.has(kinds.MARKUPS):
        run.read(kinds.MARKUPS, FRR)
        checked = borders.check_markups(run.con, run.day)
        _require_any_rows(run, kinds.MARKUPS, checked.outcomes)
        run.forecast.given_markups = checked.records


def _history_stage(kind: FileKind) -> Stage:
    def work(run: DayRun, _: AuctionRun) -> None:
        span = history_window(kind, run.day.date, run.settings.alpha)
        if not (run.forecast.from_history and span):
            return
        # Nothing later is even checked, so it cannot change the day.
        since, until = map(midnight_utc, span)
        run.read(kind, FRR, f"start IS NULL OR (start >= '{since}' AND start < '{until}')")
        outcomes = history.check_history(run.con, kind)
        if run.source.has(kind):
            _require_any_rows(run, kind, tuple(outcomes))

    scratch = (staged(kind),)
    return Stage(
        kind.prefix, "history", for_forecast(work), (FORECAST,), (), scratch, history.RULES
    )


def _choose_reference_day(run: DayRun, frr: AuctionRun) -> None:
    parts = run.forecast
    if not parts.from_history:
        return
    if not run.source.has(kinds.PRICES):
        raise InputError(
            f"There are no day-ahead prices for {', '.join(parts.from_history)}. Add prices to "
            "raw/history/, or give a forecast for these zones in every MTU with FRR demand."
        )
    recent = parts.history = RecentHistory(run.con, run.day.date)
    chosen = choose_reference_day(
        run.day.date,
        run.settings.forecast.holiday_countries,
        lambda day: recent.incomplete_zones(day, parts.from_history),
    )
    parts.reference_day = chosen.reference_day
    if chosen.first_choice != chosen.reference_day:
        zones = ", ".join(recent.incomplete_zones(chosen.first_choice, parts.from_history))
        run.warn(
            FRR,
            f"The prices of {zones} are incomplete on {chosen.first_choice}, "
            f"so the reference day is {chosen.reference_day}.",
        )
    run.write(tables.REFERENCE_DAYS, FRR, [chosen])


def _fit_alphas(run: DayRun, _: AuctionRun) -> None:
    parts = run.forecast
    if parts.from_history:
        parts.alphas = alpha.fit_alphas(
            run.con, run.day.date, parts.from_history, run.settings.alpha
        )
        run.warn(FRR, *(f"Alpha is 0 in {f.zone}: {f.warning}." for f in parts.alphas if f.warning))
        run.write(tables.ALPHAS, FRR, parts.alphas)
        run.write(tables.ALPHA_BINS, FRR, [group for fit in parts.alphas for group in fit.bins])


def _build_curves(run: DayRun, frr: AuctionRun) -> None:
    parts, network = run.forecast, Network.of(frr.input.ntc)
    past = []
    if parts.history and parts.reference_day:
        past = curves.curves_from_history(
            run.day, parts.reference_day, network, parts.history, parts.alphas
        )
        if parts.given:
            zones = ", ".join(parts.from_history)
            run.warn(FRR, f"The forecast is not whole for {zones}. History gives the rest.")
    forecast = curves.merge_curves(network, past, parts.given)
    markups = curves.markups(network, forecast, parts.given_markups, run.settings.czc)
    frr.input = replace(frr.input, forecast=forecast, markups=markups)
    _warn_of_net_positions(run, forecast)
    run.write(tables.SUPPLY_CURVES, FRR, forecast)
    run.write(tables.MARKUPS, FRR, markups)


def _warn_of_net_positions(run: DayRun, forecast: tuple[ZoneForecast, ...]) -> None:
    by_mtu = defaultdict(list)
    for curve in forecast:
        by_mtu[curve.mtu].append(curve)
    if unknown := [
        t for t, zones in by_mtu.items() if any(c.net_position_mw is None for c in zones)
    ]:
        run.warn(
            FRR,
            f"The reference day lacks exchanges on a modelled border for "
            f"{run.day.describe(unknown)}. Without net positions, alpha 0 applies there.",
        )
    if unbalanced := [
        t
        for t, zones in by_mtu.items()
        if any(c.alpha for c in zones) and abs(math.fsum(c.net_position_mw or 0 for c in zones)) > 5
    ]:
        run.warn(
            FRR,
            f"The net positions of the modelled zones do not sum to 0 in "
            f"{run.day.describe(unbalanced)}, which shifts every energy price. "
            "Give the export over the modelled borders only.",
        )


NTC = Stage(
    "ntc",
    "ingest",
    for_frr(_read_ntc),
    (orders.DEMAND,),
    (tables.NTC,),
    (staged(kinds.NTC),),
    borders.NTC_RULES,
)
FORECAST = Stage(
    "given_forecast",
    "ingest",
    for_forecast(_read_forecast),
    (NTC,),
    scratch=(staged(kinds.FORECAST),),
    rules=given_forecast.RULES,
)
MARKUPS = Stage(
    "given_markups",
    "ingest",
    for_forecast(_read_markups),
    (orders.DEMAND,),
    scratch=(staged(kinds.MARKUPS),),
    rules=borders.MARKUP_RULES,
)
PRICES, EXCHANGES, GENERATION, RESIDUAL_LOAD = map(_history_stage, kinds.HISTORY_KINDS)
REFERENCE_DAY = Stage(
    "reference_day",
    "forecast",
    for_forecast(_choose_reference_day),
    (PRICES, EXCHANGES),
    (tables.REFERENCE_DAYS,),
)
ALPHAS = Stage(
    "alpha_regression",
    "forecast",
    for_forecast(_fit_alphas),
    (PRICES, GENERATION, RESIDUAL_LOAD),
    (tables.ALPHAS, tables.ALPHA_BINS),
)
CURVES = Stage(
    "day_ahead_proxy",
    "forecast",
    for_forecast(_build_curves),
    (NTC, FORECAST, MARKUPS, REFERENCE_DAY, ALPHAS),
    (tables.SUPPLY_CURVES, tables.MARKUPS),
)
