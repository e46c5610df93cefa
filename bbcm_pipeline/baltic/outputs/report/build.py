"""The report of one day, or of a range."""

from collections.abc import Sequence
from datetime import date

from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.outputs.days import StoredDays
from bbcm_pipeline.baltic.outputs.report import over_the_day, totals, trends
from bbcm_pipeline.baltic.outputs.report.merit_order import merit_order
from bbcm_pipeline.baltic.results.stored import TABLES as AUDITED
from bbcm_pipeline.core.charts.page import Page

TABLES = (*AUDITED, "invalid_bids", "alphas", "alpha_bins", "reference_days")


def build_report(
    stored: StoredDays, first: date, last: date, public: bool, provenance: Sequence[str]
) -> Page:
    """A `public` page has only what the TSOs publish. No figure in it is a bid's or a BSP's."""
    con = stored.con
    corrected = [
        f"{day}: {own.names}." for day, own in stored.versions.items() if own.is_one_of_several
    ]
    [(days, minutes)] = con.sql(
        "SELECT count(DISTINCT delivery_day), min(mtu_minutes) FROM auction_settings"
    ).fetchall()
    if first == last:
        day = DeliveryDay.of(first, minutes)
        title, subtitle = str(first), f"{len(day.mtus)} MTUs of {minutes} minutes, in CET/CEST."
        market = [
            over_the_day.prices(con, day),
            *([] if public else [merit_order(con, first)]),
            over_the_day.volumes(con, day),
            over_the_day.czc(con, day, with_spreads=not public),
            *([] if public else [over_the_day.alphas(con)]),
        ]
    else:
        title = f"{first} to {last}"
        subtitle = f"{days} of {(last - first).days + 1} days have a result."
        market = trends.sections(con, first, last, with_alphas=not public)
    sections = [*market, totals.payments(con)]
    if not public:
        sections += [totals.by_bsp(con), totals.set_aside(con), totals.proof(con)]
    scope = ["It shows only prices, volumes, border capacity and totals."] if public else []
    return Page(
        f"Baltic balancing capacity, {title}",
        " ".join([subtitle, *corrected, *provenance, *scope]),
        totals.headline(con, public),
        sections,
    )
