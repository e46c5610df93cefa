"""Which days of history a delivery day reads."""

from datetime import date, timedelta

from bbcm_pipeline.baltic.forecast import alpha
from bbcm_pipeline.baltic.forecast.reference_day import MAX_DAYS_BACK
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.market.calendar import to_market_time
from bbcm_pipeline.baltic.market.settings import AlphaSettings
from bbcm_pipeline.core.readers.schema import FileKind


def history_window(kind: FileKind, day: date, settings: AlphaSettings) -> tuple[date, date] | None:
    """The first day, and the day after the last."""
    days = []
    if kind in (kinds.PRICES, kinds.EXCHANGES):
        days += [day - timedelta(days=MAX_DAYS_BACK), day]
    if kind is not kinds.EXCHANGES and settings.source == "regression":
        days += [to_market_time(utc).date() for utc in alpha.window(day, settings)]
    return (min(days), max(days)) if days else None
