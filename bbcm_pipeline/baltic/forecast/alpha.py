"""Alpha: the least-squares slope of a zone's price on its dispatchable generation."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from bbcm_pipeline.baltic.forecast.dispatchable import create_dispatchable
from bbcm_pipeline.baltic.history.generation import set_types_aside
from bbcm_pipeline.baltic.inputs.history_window import alpha_window
from bbcm_pipeline.baltic.market.calendar import midnight_utc
from bbcm_pipeline.baltic.market.settings import AlphaSettings
from bbcm_pipeline.core.sql import Connection

_LEAST_HOURS = 14 * 24
_BINS = 20


@dataclass(frozen=True)
class AlphaBin:
    """The means of some hours with like volumes, to draw a fit by."""

    zone: str
    hours: int
    regressor_mw: float
    price_eur_mwh: float


@dataclass(frozen=True)
class AlphaFit:
    zone: str
    alpha: float
    r_squared: float | None
    hours: int
    regressor: str
    # Why alpha is 0 although a fit was wanted.
    warning: str | None = None
    bins: tuple[AlphaBin, ...] = ()


def fit_alphas(
    con: Connection, day: date, zones: Sequence[str], settings: AlphaSettings
) -> tuple[tuple[AlphaFit, ...], list[str]]:
    """Reads `prices_series`, `generation_series` and `residual_load_series`.

    Also returns warnings about the generation that is left out.
    """
    if settings.source == "zero":
        return tuple(AlphaFit(zone, 0.0, None, 0, "none") for zone in zones), []
    since, until = map(midnight_utc, alpha_window(day, settings))

    def hourly_means(table: str, key: str) -> str:
        return f"""
            SELECT {key}, date_trunc('hour', start) AS hour, sum(value * minutes) AS mw_minutes,
                min(file) AS file, min(start) AS start
            FROM {table} WHERE start >= '{since}' AND start < '{until}'
            GROUP BY ALL HAVING sum(minutes) = 60
        """

    warnings = set_types_aside(con)
    by_type = hourly_means("generation_parts", "zone, production_type")
    warnings += create_dispatchable(con, by_type, zones, settings)
    rows = con.sql(f"""
        WITH prices AS ({hourly_means("prices_series", "zone")}),
        regressors AS (
            SELECT zone, hour, mw_minutes, 'generation' AS regressor FROM dispatchable
            UNION ALL
            SELECT zone, hour, mw_minutes, 'residual_load'
            FROM ({hourly_means("residual_load_series", "zone")})
            ANTI JOIN dispatchable USING (zone)
        )
        SELECT zone, regressor,
            list(regressors.mw_minutes / 60 ORDER BY hour),
            list(prices.mw_minutes / 60 ORDER BY hour)
        FROM regressors JOIN prices USING (zone, hour)
        GROUP BY ALL
    """).fetchall()
    samples = {zone: sample for zone, *sample in rows}
    return tuple(_fit(zone, *samples.get(zone, ("none", [], []))) for zone in zones), warnings


def _fit(zone: str, regressor: str, volumes: list[float], prices: list[float]) -> AlphaFit:
    hours = len(volumes)
    if hours < _LEAST_HOURS:
        reason = f"only {hours} hours have a price and generation or residual load, under 14 days"
        return AlphaFit(zone, 0.0, None, hours, regressor, reason)
    if min(volumes) == max(volumes) or min(prices) == max(prices):
        return AlphaFit(zone, 0.0, None, hours, regressor, "its history does not vary")
    slope = statistics.linear_regression(volumes, prices).slope
    r_squared = statistics.correlation(volumes, prices) ** 2
    ordered = sorted(zip(volumes, prices, strict=True))
    parts = (ordered[k * hours // _BINS : (k + 1) * hours // _BINS] for k in range(_BINS))
    bins = tuple(
        AlphaBin(zone, len(part), *map(statistics.fmean, zip(*part, strict=True))) for part in parts
    )
    warning = f"the slope is negative ({slope:.4g})" if slope < 0 else None
    return AlphaFit(zone, max(slope, 0.0), r_squared, hours, regressor, warning, bins)
