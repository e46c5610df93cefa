"""The report of one day, or of a range."""

from collections.abc import Sequence
from datetime import date

from bbcm_pipeline.baltic.audit.stored import TABLES as AUDITED
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.outputs.days import StoredDays
from bbcm_pipeline.baltic.outputs.report import over_the_day, totals, trends
from bbcm_pipeline.baltic.outputs.report.merit_order import merit_order
from bbcm_pipeline.core.charts.page import Page

TABLES = (*AUDITED, "invalid_bids", "alphas", "alpha_bins", "reference_days")


def build_report(
    stored: StoredDays, first: date, last: date, public: bool, provenance: Sequence[str]
) -> Page:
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
        " ".join([subtitle, *corrected, *provenance])
        + " BSPs' names and ids are left out." * public,
        totals.headline(con),
        [
            *middle,
            totals.payments(con, public),
            totals.set_aside(con, public),
            totals.proof(con, public),
        ],
    )
