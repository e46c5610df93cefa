"""The reports of the Baltic Transparency Dashboard, and what each holds."""

from dataclasses import dataclass
from datetime import date

from bbcm_pipeline.baltic.market.calendar import FIRST_QUARTER_HOUR_DAY
from bbcm_pipeline.baltic.market.products import Resource
from bbcm_pipeline.baltic.tso_figures import kinds
from bbcm_pipeline.core.readers.schema import FileKind

_LEGACY = "_legacy"
_BID_PRICES = ("min_price_eur_mw_h", "max_price_eur_mw_h")


@dataclass(frozen=True)
class Report:
    id: str
    kind: FileKind
    # If there are two, a column's words choose.
    figures: tuple[str, ...]
    # Whether its hourly days are a report of their own.
    has_legacy: bool = False
    resource: Resource = Resource.PRIMARY
    # If the whole report is about one type.
    reserve: str = ""
    # If that is known to be later than the market's.
    first_day: date = date.min

    def id_on(self, day: date) -> str:
        return self.id + (_LEGACY if self.has_legacy and day < FIRST_QUARTER_HOUR_DAY else "")

    @property
    def unit(self) -> str:
        return next(field.unit for field in self.kind.fields if field.name == self.figures[0])


def _offered(id: str, resource: Resource) -> Report:
    return Report(id, kinds.OFFERS, ("offered_mw",), resource=resource)


REPORTS = (
    Report("price_procured_reserves", kinds.RESULTS, ("price_eur_mw_h",), True),
    Report("procured_reserves", kinds.RESULTS, ("procured_mw",), True),
    Report("allocated_cb_capacity", kinds.CZC, ("allocated_mw",), True),
    Report("reserves_demand", kinds.DEMAND, ("quantity_mw",), True),
    _offered("volume_of_reserve_bids", Resource.PRIMARY),
    _offered("volume_of_back_up_reserve_bids", Resource.BACKUP),
    _offered("volume_of_demand_reduction_reserve_bids", Resource.DRR),
    Report("fcr_reserve_bid_price", kinds.OFFERS, _BID_PRICES, reserve="FCR"),
    Report("price_afrr_reserve_bids", kinds.OFFERS, _BID_PRICES, reserve="aFRR"),
    Report("price_mfrr_reserve_bids", kinds.OFFERS, _BID_PRICES, reserve="mFRR"),
    Report("allocated_capacity_limit", kinds.LIMITS, ("first_limit_pct", "second_limit_pct")),
    Report("applied_mark_up", kinds.MARKUPS, ("markup_eur_mwh",), first_day=date(2026, 6, 1)),
)


def report_named(id: str) -> Report | None:
    return next((report for report in REPORTS if report.id == id.removesuffix(_LEGACY)), None)
