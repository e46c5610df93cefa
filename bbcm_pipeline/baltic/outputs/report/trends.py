"""A range of days, with a point for each."""

from collections.abc import Sequence
from datetime import date
from functools import partial

from bbcm_pipeline.baltic.market.network import AREAS, ZONES
from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.core.charts.charts import Chart, Kind, charts_of, day_axis
from bbcm_pipeline.core.charts.page import Section
from bbcm_pipeline.core.sql import Connection


def _charts(
    con: Connection,
    days: Sequence[date],
    unit: str,
    query: str,
    kind: Kind,
    order: Sequence[str] = (),
) -> list[Chart]:
    """From rows of chart, series, day and value. A day without a result is a gap."""
    rows, every_day = con.sql(f"{query} GROUP BY ALL ORDER BY ALL").fetchall(), {d: d for d in days}
    return charts_of(rows, "delivery day", unit, kind, order, every_day, None, **day_axis(days))


def daily_prices(con: Connection, days: Sequence[date]) -> Section:
    prices = """
        SELECT product, area, delivery_day, avg(price_eur_mw_h)
        FROM shown_prices WHERE area != 'BALTIC'
    """
    charts = _charts(con, days, "EUR/MW/h", prices, "line", AREAS)
    return Section("Prices by day", "Means over the MTUs with demand.", charts)


def sections(con: Connection, days: Sequence[date], with_alphas: bool) -> list[Section]:
    charts = partial(_charts, con, days)
    products = [str(product) for product in Product]
    cost = "SELECT 'Paid to BSPs', product, delivery_day, sum(amount_eur) FROM bsp_settlement"
    procured = """
        SELECT 'Procured', product, delivery_day, sum(accepted_mw * mtu_hours)
        FROM bid_results JOIN auction_settings USING (delivery_day, auction)
    """
    demand = """
        SELECT 'Demand of the block or the largest area', product, delivery_day, sum(mw * mtu_hours)
        FROM (
            SELECT delivery_day, auction, product, mtu, max(demand_mw) AS mw
            FROM demand GROUP BY ALL
        )
        JOIN auction_settings USING (delivery_day, auction)
    """
    unmet = """
        SELECT 'Unmet, summed over the areas and the block', product, delivery_day,
            sum(unmet_mw * mtu_hours)
        FROM demand_coverage JOIN auction_settings USING (delivery_day, auction)
    """
    czc = """
        SELECT 'Allocated CZC', from_area || '>' || to_area, delivery_day,
            100 * sum(allocated_mw) / nullif(sum(ntc_mw), 0)
        FROM czc_allocations
    """
    alphas = "SELECT 'Alpha', zone, delivery_day, max(alpha) FROM alphas"
    volumes = [c for q in (procured, demand, unmet) for c in charts("MW h", q, "bars", products)]
    return [
        Section("Cost", "", charts("EUR", cost, "bars", products)),
        daily_prices(con, days),
        Section("Volume against demand", "", volumes),
        Section(
            "Border capacity and alpha" if with_alphas else "Border capacity",
            "A single day's report shows each MTU.",
            charts("% of the NTC", czc, "line")
            + (charts("EUR/MWh per MW", alphas, "line", ZONES) if with_alphas else []),
        ),
    ]
