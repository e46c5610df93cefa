"""How well the reference day predicts the value of CZC."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from bbcm_pipeline.baltic.forecast.recent import RecentHistory
from bbcm_pipeline.baltic.forecast.reference_day import (
    choose_reference_day,
    own_quarters,
    reference_quarters,
)
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.history_window import MAX_DAYS_BACK
from bbcm_pipeline.baltic.inputs.source import read_settings
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.network import AREAS, BALTIC_DIRECTIONS, Direction
from bbcm_pipeline.baltic.studies.inputs import history_source, read_series
from bbcm_pipeline.baltic.studies.study import DayRows, Work
from bbcm_pipeline.baltic.tables import studies as tables
from bbcm_pipeline.core.charts.charts import charts_of, day_axis
from bbcm_pipeline.core.charts.grids import grid_of
from bbcm_pipeline.core.charts.page import Figure, Section
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.sql import Connection, connect

DAYS_AT_ONCE = 31
_DAY, _WEEK = timedelta(days=1), timedelta(days=7)


class Row(NamedTuple):
    from_zone: str
    to_zone: str
    start_utc: datetime
    mtu: int
    mtu_hours: Decimal
    reference_day: date
    forecast_value_eur_mwh: float
    week_before_value_eur_mwh: float | None
    actual_value_eur_mwh: float


def compute(work: Work, date_: date) -> DayRows:
    settings = read_settings(work.data.settings_files(date_))
    day, history = DeliveryDay.of(date_, settings.market.mtu_minutes), _prices(work, date_)
    if lacking := history.incomplete_zones(date_, AREAS):
        return DayRows({}, [f"Left out: the day's prices of {', '.join(lacking)} are incomplete."])
    try:
        reference = choose_reference_day(
            date_,
            settings.forecast.holiday_countries,
            lambda earlier: history.incomplete_zones(earlier, AREAS),
        ).reference_day
    except InputError:
        return DayRows({}, ["Left out: no reference day has complete prices."])
    has_week = not history.incomplete_zones(date_ - _WEEK, AREAS)

    def value(direction: Direction, quarters: list[datetime]) -> float:
        spread = history.price(direction.sink, quarters) - history.price(direction.source, quarters)
        return round(max(0.0, spread), 6)

    rows = [
        Row(
            *d,
            day.start_of(t),
            t,
            day.mtu_hours,
            reference,
            value(d, referred),
            value(d, week_before) if has_week else None,
            value(d, own_quarters(day, t)),
        )
        for t in day.mtus
        for referred in [reference_quarters(day, t, reference)]
        for week_before in [reference_quarters(day, t, date_ - _WEEK)]
        for d in BALTIC_DIRECTIONS
    ]
    return DayRows({tables.FORECAST: rows})


def _prices(work: Work, day: date) -> RecentHistory:
    """Read once for the days that follow, too."""
    source = history_source(work.data, day)
    if not source.has(kinds.PRICES):
        raise InputError(f"There are no prices in {work.data.general_history}. Add or fetch them.")
    folder = source.folder_of(kinds.PRICES).path
    if folder not in work.kept or day > work.kept[folder][0]:
        first, last = day - MAX_DAYS_BACK * _DAY, min(day + DAYS_AT_ONCE * _DAY, work.last_day)
        with connect() as con:
            read_series(con, source, kinds.PRICES, first, last, AREAS)
            days = (last - first).days + 1
            work.kept[folder] = last, RecentHistory(con, last + _DAY, days, exchanges=False)
    history: RecentHistory = work.kept[folder][1]
    return history


_ERRORS = """
    SELECT from_zone || '>' || to_zone AS direction, delivery_day, mtu_hours,
        unnest(['reference day', 'always 0', 'a week before']) AS method, unnest([1, 2, 3]) AS k,
        unnest([forecast_value_eur_mwh, 0, week_before_value_eur_mwh]) - actual_value_eur_mwh
            AS error
    FROM study_forecast
"""


def summarise(con: Connection) -> list[Section]:
    errors = con.sql(f"""
        SELECT direction, method,
            weighted_avg(abs(error), mtu_hours)::DECIMAL(12, 2) AS "mean absolute error EUR/MWh",
            weighted_avg(error, mtu_hours)::DECIMAL(12, 2) AS "bias EUR/MWh",
            weighted_avg(100 * (abs(error) < 0.005)::INT, mtu_hours)::DECIMAL(4, 1) AS "exact %",
            round(sum(mtu_hours))::INT AS hours
        FROM ({_ERRORS}) WHERE error IS NOT NULL GROUP BY direction, method, k ORDER BY direction, k
    """)
    [(period,)] = con.sql(
        "SELECT if(count(DISTINCT delivery_day) > 62, 'month', 'day') FROM study_forecast"
    ).fetchall()
    trend = con.sql(f"""
        SELECT direction, method, date_trunc('{period}', delivery_day)::DATE AS period,
            weighted_avg(abs(error), mtu_hours)
        FROM ({_ERRORS}) GROUP BY direction, method, k, period ORDER BY direction, k, period
    """).fetchall()
    axis = day_axis([row[2] for row in trend]) if period == "day" else {"type": "category"}
    every = sorted({row[2] for row in trend})
    labels = {own: own if period == "day" else f"{own:%Y-%m}" for own in every}
    charts = charts_of(
        trend, period, "mean absolute error, EUR/MWh", "line", (), labels, None, **axis
    )
    text = (
        "The value of CZC is the day-ahead spread, where that is positive. The auction forecasts "
        "it by the reference day. A positive bias means that the forecast is too high, and an "
        "exact hour is one without error."
    )
    grid = grid_of(errors)
    own = [row for row in grid.rows if row[1] == "reference day"]
    named = ", ".join(f"{row[2]} on {row[0]}" for row in own)
    answer = (
        f"The forecast of the day-ahead spread had a mean absolute error, in EUR/MWh, of {named}."
    )
    figures = [Figure(str(r[0]), f"{r[2]} EUR/MWh", f"exact in {r[4]} % of the hours") for r in own]
    return [Section("Errors", text, charts, [grid], answer=answer, figures=figures)]
