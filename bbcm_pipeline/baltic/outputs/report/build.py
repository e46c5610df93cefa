"""The report of one day, or of a range."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from bbcm_pipeline.baltic.market.calendar import DeliveryDay, name_days
from bbcm_pipeline.baltic.outputs.days import StoredDays
from bbcm_pipeline.baltic.outputs.report import over_the_day, prices, totals, trends
from bbcm_pipeline.baltic.outputs.report.merit_order import merit_order
from bbcm_pipeline.baltic.results.stored import TABLES as AUDITED
from bbcm_pipeline.baltic.tso_figures.figures import nothing_published
from bbcm_pipeline.core.charts.page import Page
from bbcm_pipeline.core.sql import Connection

TABLES = (*AUDITED, "invalid_bids", "alphas", "alpha_bins", "reference_days")
_MOST_NAMED = 5


def build_report(
    stored: StoredDays, days: list[date], public: bool, provenance: Sequence[str]
) -> Page:
    """A `public` page has only what the TSOs publish. No figure in it is a bid's or a BSP's."""
    con = stored.con
    corrected = [
        f"{day}: {own.names}." for day, own in stored.versions.items() if own.is_one_of_several
    ]
    if len(corrected) > _MOST_NAMED:
        corrected[_MOST_NAMED:] = [f"{len(corrected) - _MOST_NAMED} more day(s) were corrected."]
    prices.choose_prices(con, "ours")
    if len(days) == 1:
        [(minutes,)] = con.sql("SELECT min(mtu_minutes) FROM auction_settings").fetchall()
        day = DeliveryDay.of(days[0], minutes)
        subtitle = f"{len(day.mtus)} MTUs of {minutes} minutes, in CET/CEST."
        market = [
            over_the_day.prices(con, day),
            *([] if public else [merit_order(con, day.date)]),
            over_the_day.volumes(con, day),
            over_the_day.czc(con, day, with_spreads=not public),
            *([] if public else [over_the_day.alphas(con)]),
            prices.dearest_hours(con, with_bids=not public),
        ]
    else:
        subtitle = f"{len(stored.versions)} of {len(days)} days have a result."
        market = [
            # The headline has the cost, as the statements round it.
            replace(prices.totals(con, "ours"), figures=()),
            *prices.over_time(con, "ours", with_bids=not public),
            *trends.sections(con, days, with_alphas=not public),
        ]
    sections = [totals.headline(con, days, public), *market, totals.payments(con)]
    if not public:
        sections += [totals.by_bsp(con), totals.set_aside(con), totals.proof(con)]
    scope = ["It shows only prices, volumes, border capacity and totals."] if public else []
    return Page(_title(days), " ".join([subtitle, *corrected, *provenance, *scope]), sections)


def report_on_tso_figures(con: Connection, days: list[date]) -> Page:
    """`con` has these days alone."""
    con.execute("CREATE TEMP TABLE stg_price_quarters AS FROM stg_price_quarters")
    prices.choose_prices(con, "tso")
    if not prices.days_with_prices(con):
        raise nothing_published("prices", days)
    sections = [prices.totals(con, "tso"), *prices.over_time(con, "tso", with_bids=False)]
    sections += [trends.daily_prices(con, days)] if len(days) > 1 else []
    said = [prices.coverage(con, "tso", days), *prices.tso_provenance(con, "published_results")]
    return Page(_title(days), " ".join(said), sections)


def _title(days: Sequence[date]) -> str:
    return f"Baltic balancing capacity, {name_days(days)}"
