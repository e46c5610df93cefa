"""The report of one day, or of a range."""

from datetime import date

from bbcm_pipeline.baltic.audit import stored
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.outputs.report import over_the_day, totals, trends
from bbcm_pipeline.baltic.outputs.report.merit_order import merit_order
from bbcm_pipeline.core.charts.page import Page
from bbcm_pipeline.core.sql import Connection

TABLES = (*stored.TABLES, "invalid_bids", "run_warnings", "alphas", "alpha_bins", "reference_days")


def build_report(
    con: Connection, first: date, last: date, public: bool, is_synthetic: bool
) -> Page:
    """`con` holds these days alone."""
    [(days, minutes)] = con.sql(
        "SELECT count(DISTINCT delivery_day), min(mtu_minutes) FROM auction_settings"
    ).fetchall()
    if first == last:
        day = DeliveryDay.of(first, minutes)
        title, subtitle = str(first), f"{len(day.mtus)} MTUs of {minutes} minutes, in CET/CEST."
        middle = [
            over_the_day.prices(con, day),
            merit_order(con, first, public),
            over_the_day.volumes(con, day),
            over_the_day.czc(con, day),
            over_the_day.alphas(con),
        ]
    else:
        title = f"{first} to {last}"
        subtitle = f"{days} of {(last - first).days + 1} days have a result."
        middle = trends.sections(con, first, last)
    return Page(
        f"Baltic balancing capacity, {title}",
        subtitle
        + " Made from synthetic data." * is_synthetic
        + " BSPs' names and ids are left out." * public,
        totals.headline(con),
        [
            *middle,
            totals.payments(con, public),
            totals.set_aside(con, public),
            totals.proof(con, public),
        ],
    )
