"""The day-ahead market as FRR's clearing takes it: as given, and from history for the rest."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from bbcm_pipeline.baltic.forecast import alpha, curves
from bbcm_pipeline.baltic.forecast.curves import Network
from bbcm_pipeline.baltic.forecast.recent import RecentHistory
from bbcm_pipeline.baltic.forecast.reference_day import (
    LacksPrices,
    ReferenceDay,
    choose_reference_day,
)
from bbcm_pipeline.baltic.history import series
from bbcm_pipeline.baltic.history.exchanges import unclear_flows
from bbcm_pipeline.baltic.inputs import borders, given_forecast, kinds
from bbcm_pipeline.baltic.inputs.staging import has_readable_files
from bbcm_pipeline.baltic.market.inputs import ZoneForecast
from bbcm_pipeline.baltic.tables import inputs as tables
from bbcm_pipeline.baltic.tables.records import input_of
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.quality.checks import Check
from bbcm_pipeline.core.quality.rules import HAS_ROWS, Outcome
from bbcm_pipeline.core.readers.schema import FileKind

CHECKS = {
    kind: Check(f"valid_{kind.prefix}", table.name, rules)
    for kind, table, rules in (
        (kinds.FORECAST, tables.SUPPLY_CURVES, given_forecast.RULES),
        (kinds.MARKUPS, tables.MARKUPS, borders.MARKUP_RULES),
        *((kind, tables.SUPPLY_CURVES, series.RULES) for kind in kinds.HISTORY_KINDS),
    )
}


def make_forecast(task: AuctionTask) -> None:
    """The fallback procedure needs none."""
    if task.is_skipped or len(task.rows(tables.FALLBACK_ORDER)):
        return
    try:
        _make_forecast(task)
    except Exception as error:
        task.write_row(tables.FORECAST_FAILURE, reason=task.fall_back_after(error))


def _make_forecast(task: AuctionTask) -> None:
    frr = input_of(task)
    network = Network.of(frr.ntc)
    given = _given(task, kinds.FORECAST, given_forecast.check_forecast)
    given_markups = _given(task, kinds.MARKUPS, borders.check_markups)
    past = []
    if zones := network.zones_lacking(given, frr.demand_mtus):
        past = _from_history(task, network, zones)
        if given:
            task.warn(f"The forecast is not whole for {', '.join(zones)}. History gives the rest.")
    forecast = curves.merge_curves(network, past, given)
    _check_net_positions(task, forecast)
    task.write(tables.SUPPLY_CURVES, forecast)
    task.write(tables.MARKUPS, curves.markups(network, forecast, given_markups, task.settings.czc))


def _given(task: AuctionTask, kind: FileKind, check: Callable[..., Any]) -> Any:
    if not has_readable_files(task, kind):
        return []
    records, outcomes = check(task.con, task.day)
    _require_any_rows(task, kind, outcomes)
    return records


def _require_any_rows(task: AuctionTask, kind: FileKind, outcomes: Sequence[Outcome]) -> None:
    """An optional file without rows fails its check, but stops nothing."""
    if any(outcome.rule is HAS_ROWS and outcome.findings for outcome in outcomes):
        task.record([CHECKS[kind]], outcomes)
        task.warn(f"The {kind.prefix} files have no rows that this day can use.")
    else:
        task.require(CHECKS[kind], outcomes)


def _from_history(task: AuctionTask, network: Network, zones: Sequence[str]) -> list[ZoneForecast]:
    for kind in kinds.HISTORY_KINDS:
        if has_readable_files(task, kind):
            _require_any_rows(task, kind, series.check_history(task.con, kind))
        elif kind is kinds.PRICES:
            raise LacksPrices(
                f"There are no day-ahead prices for {', '.join(zones)}. Add prices to "
                "raw/history/, or give a forecast for these zones in every MTU with FRR demand."
            )
        else:
            series.create_series(task.con, kind)
    recent = RecentHistory(task.con, task.date)
    chosen = _reference_day(task, recent, zones)
    fits, left_out = alpha.fit_alphas(task.con, task.date, zones, task.settings.alpha)
    task.warn(*unclear_flows(task.con), *left_out)
    task.warn(*(f"Alpha is 0 in {fit.zone}: {fit.warning}." for fit in fits if fit.warning))
    task.write(tables.REFERENCE_DAYS, [chosen])
    task.write(tables.ALPHAS, fits)
    task.write(tables.ALPHA_BINS, [group for fit in fits for group in fit.bins])
    return curves.curves_from_history(task.day, chosen.reference_day, network, recent, fits)


def _reference_day(task: AuctionTask, recent: RecentHistory, zones: Sequence[str]) -> ReferenceDay:
    chosen = choose_reference_day(
        task.date,
        task.settings.forecast.holiday_countries,
        lambda day: recent.incomplete_zones(day, zones),
    )
    if chosen.first_choice != chosen.reference_day:
        lacking = ", ".join(recent.incomplete_zones(chosen.first_choice, zones))
        task.warn(
            f"The prices of {lacking} are incomplete on {chosen.first_choice}, "
            f"so the reference day is {chosen.reference_day}."
        )
    return chosen


def _check_net_positions(task: AuctionTask, forecast: tuple[ZoneForecast, ...]) -> None:
    by_mtu = defaultdict(list)
    for curve in forecast:
        by_mtu[curve.mtu].append(curve)
    if unknown := [
        t for t, zones in by_mtu.items() if any(c.net_position_mw is None for c in zones)
    ]:
        task.warn(
            f"The reference day lacks exchanges on a modelled border for "
            f"{task.day.describe(unknown)}. Without net positions, alpha 0 applies there.",
        )
    if unbalanced := [
        t
        for t, zones in by_mtu.items()
        if any(c.alpha for c in zones) and abs(math.fsum(c.net_position_mw or 0 for c in zones)) > 5
    ]:
        raise InputError(
            f"The net positions of the modelled zones do not sum to 0 in "
            f"{task.day.describe(unbalanced)}, which would shift every energy price. "
            "In the forecast, give each zone's export over the modelled borders only."
        )
