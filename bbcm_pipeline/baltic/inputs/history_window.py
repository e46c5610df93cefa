"""Which days of history a delivery day reads."""

from datetime import date, timedelta

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.market.settings import AlphaSettings
from bbcm_pipeline.core.readers.schema import FileKind

# How far the search for a reference day goes.
MAX_DAYS_BACK = 14


def alpha_window(day: date, settings: AlphaSettings) -> tuple[date, date]:
    """Its last day is two days before delivery: the last that is whole at the gate."""
    end = day - timedelta(days=1)
    return end - timedelta(days=settings.window_days), end


def history_window(kind: FileKind, day: date, settings: AlphaSettings) -> tuple[date, date] | None:
    """The first day, and the day after the last."""
    days = []
    if kind in (kinds.PRICES, kinds.EXCHANGES):
        days += [day - timedelta(days=MAX_DAYS_BACK), day]
    if kind is not kinds.EXCHANGES and settings.source == "regression":
        days += alpha_window(day, settings)
    return (min(days), max(days)) if days else None
