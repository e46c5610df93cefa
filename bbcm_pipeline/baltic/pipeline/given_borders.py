"""A day's borders and day-ahead market, from a folder that need have no bids and no demand."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from bbcm_pipeline.baltic.inputs import borders, given_forecast, kinds
from bbcm_pipeline.baltic.inputs.from_records import row_of, stage_records
from bbcm_pipeline.baltic.inputs.source import Folders, read_settings
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.inputs import AuctionInput, Demand, Markup, Ntc, ZoneForecast
from bbcm_pipeline.baltic.market.products import Auction, Product
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.baltic.pipeline.day_runs import run_in_memory
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.quality.rules import require_valid
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.readers.settings_file import Changes
from bbcm_pipeline.core.sql import Connection, empty_database


@dataclass(frozen=True)
class GivenBorders:
    """What a day's folder has of each. It may be nothing, or a part of the day."""

    data: DataDirectory
    day: DeliveryDay
    settings: Settings
    ntc: Sequence[Ntc]
    forecast: Sequence[ZoneForecast]
    markups: Sequence[Markup]

    @classmethod
    def read(cls, data: DataDirectory, day: DeliveryDay) -> "GivenBorders":
        settings = read_settings(data.settings_files(day.date))
        ntc = given_ntc(data, day, settings)
        forecast = _given(data, day, kinds.FORECAST, given_forecast.check_forecast)
        markups = _given(data, day, kinds.MARKUPS, borders.check_markups)
        return cls(data, day, settings, ntc, forecast, markups)

    def with_limits(self, row: Ntc, first: float | None, second: float | None) -> Ntc:
        """The TSOs' limits replace the row's. One that is missing gives way to the other."""
        if first is None and second is None:
            return row
        own_first, own_second = row.limits_pct(self.settings.czc)
        first = min(own_first, second or 0) if first is None else first
        second = max(first, own_second if second is None else second)
        return replace(row, first_limit_pct=first, second_limit_pct=second)

    def day_ahead(self, ntc: Sequence[Ntc], mtus: Sequence[int]) -> AuctionInput:
        """With the forecast and mark-ups that a run would have in these MTUs, and no bids."""
        changes = Changes("", {"operation": {"automatic_fallback": False}})
        token = [Demand("LV", Product.MFRR_UP, t, 1) for t in mtus]
        source = _WithRecords(
            self.data, self.day.date, changes, grid=self.day, ntc=ntc, demand=token
        )
        [drafts] = run_in_memory(self.day.date, source, [Auction.FRR], ["supply_curves"])
        if drafts.error:
            raise drafts.error
        return drafts.input


def given_ntc(data: DataDirectory, day: DeliveryDay, settings: Settings) -> Sequence[Ntc]:
    return _given(data, day, kinds.NTC, borders.check_ntc, settings, ())


def _given(
    data: DataDirectory, day: DeliveryDay, kind: FileKind, check: Callable[..., Any], *more: object
) -> list[Any]:
    if not (source := Folders(data, day.date)).has(kind):
        return []
    with empty_database() as con:
        source.stage(con, kind)
        records, outcomes = check(con, day, *more)
    require_valid(outcomes)
    return list(records)


@dataclass(frozen=True, kw_only=True)
class _WithRecords(Folders):
    grid: DeliveryDay
    ntc: Sequence[Ntc]
    demand: Sequence[Demand]

    def has(self, kind: FileKind) -> bool:
        return kind in (kinds.NTC, kinds.DEMAND) or super().has(kind)

    def stage(self, con: Connection, kind: FileKind, where: str = "true") -> list[str]:
        if kind not in (kinds.NTC, kinds.DEMAND):
            return super().stage(con, kind, where)
        records = map(row_of, self.ntc if kind is kinds.NTC else self.demand)
        return stage_records(con, kind, records, self.grid, Conventions())
