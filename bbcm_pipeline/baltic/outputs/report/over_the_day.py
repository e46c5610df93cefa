"""One day's charts."""

from duckdb import DuckDBPyRelation

from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.network import AREAS, BALTIC_DIRECTIONS, BLOCK
from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.core.charts.charts import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    Chart,
    Looks,
    Series,
    charts_of,
)
from bbcm_pipeline.core.charts.grids import grid_of
from bbcm_pipeline.core.charts.page import Section
from bbcm_pipeline.core.sql import Connection

_OTHER_TYPE = "if(product[1] = 'a', 'mFRR', 'aFRR')"
_PRICES: Looks = {area: ("steps", k) for k, area in enumerate(AREAS)}
_VOLUMES: Looks = {
    "procured": ("area", BLUE),
    "Baltic demand": ("steps", ORANGE),
    "largest area": ("steps", GREEN),
    "unmet": ("bars", RED),
    **dict.fromkeys(["met by aFRR", "met by mFRR"], ("bars", PURPLE)),
    **dict.fromkeys(["stands in for aFRR", "stands in for mFRR"], ("steps", GREY)),
}
_CAPACITY: Looks = {
    "allocated": ("area", BLUE),
    "first limit": ("steps", ORANGE),
    "second limit": ("steps", RED),
    "NTC": ("steps", GREY),
}
_SPREADS: Looks = {"forecast": ("steps", BLUE), "after the allocation": ("steps", ORANGE)}


def _profiles(
    found: DuckDBPyRelation, day: DeliveryDay, unit: str, looks: Looks, gap: int | None = None
) -> list[Chart]:
    """From rows of chart, series, MTU and value."""
    order = [*map(str, (*Product, *BALTIC_DIRECTIONS))]
    rows = sorted((r for r in found.fetchall() if r[0] in order), key=lambda r: order.index(r[0]))
    times = {t: day.clock(t) for t in day.mtus}
    axis = {"type": "category", "dtick": 240 // day.mtu_minutes, "tickangle": 0}
    return charts_of(rows, "time, CET/CEST", unit, looks, (), times, gap, **axis)


def prices(con: Connection, day: DeliveryDay) -> Section:
    query = """
        SELECT product, area, mtu, price_eur_mw_h FROM clearing_prices
        WHERE product IN (
            SELECT product FROM demand UNION SELECT product FROM bid_results WHERE accepted_mw > 0
        )
    """
    text = "The areas have one price unless sharing between them is congested."
    return Section("Prices", text, _profiles(con.sql(query), day, "EUR/MW/h", _PRICES))


def volumes(con: Connection, day: DeliveryDay) -> Section:
    query = f"""
        SELECT product, 'procured', mtu, sum(accepted_mw) FROM bid_results GROUP BY ALL
        UNION ALL
        SELECT product, if(area = '{BLOCK}', 'Baltic demand', 'largest area'), mtu,
            max(demand_mw)
        FROM demand_coverage GROUP BY ALL
        UNION ALL
        SELECT product, 'unmet', mtu, max(unmet_mw) FROM demand_coverage
        WHERE unmet_mw > 0 GROUP BY ALL
        UNION ALL
        SELECT product, 'met by ' || {_OTHER_TYPE}, mtu, max(substituted_mw)
        FROM demand_coverage WHERE substituted_mw > 0 GROUP BY ALL
        UNION ALL
        SELECT {_OTHER_TYPE} || product[5:], 'stands in for ' || product[:4], mtu,
            max(substituted_mw)
        FROM demand_coverage WHERE substituted_mw > 0 GROUP BY ALL
    """
    by_area = con.sql(f"""
        SELECT product, area, round(sum(demand_mw) / {len(day.mtus)}, 1) AS "demand, MW",
            round(coalesce(any_value(mw), 0) / {len(day.mtus)}, 1) AS "procured there, MW",
            round(sum(substituted_mw) / {len(day.mtus)}, 1) AS "met by the other product, MW",
            round(sum(unmet_mw) / {len(day.mtus)}, 1) AS "unmet, MW",
            round(sum(local_shortfall_mw) / {len(day.mtus)}, 1) AS "local shortfall, MW"
        FROM demand_coverage
        LEFT JOIN (
            SELECT product, coalesce(area, '{BLOCK}') AS area, sum(accepted_mw) AS mw
            FROM bid_results GROUP BY product, ROLLUP (bid_results.area)
        ) USING (product, area)
        GROUP BY ALL ORDER BY ALL
    """)
    return Section(
        "Volume against demand",
        "Shared reserve serves several areas at once, and aFRR may stand in for mFRR, so a product "
        "may be covered by less than its demand. Substitution and unmet demand are the largest "
        "among the areas and the block.",
        _profiles(con.sql(query), day, "MW", _VOLUMES, 0),
        [grid_of(by_area, "Means over the day")],
    )


def czc(con: Connection, day: DeliveryDay, with_spreads: bool) -> Section:
    capacity = """
        SELECT from_area || '>' || to_area, 'allocated', mtu, allocated_mw FROM czc_allocations
        UNION ALL
        SELECT from_zone || '>' || to_zone, unnest(['first limit', 'second limit', 'NTC']), mtu,
            ntc_mw * unnest([first_limit_pct, second_limit_pct, 100]) / 100
        FROM ntc
    """
    spreads = """
        SELECT a.zone || '>' || b.zone, unnest(['forecast', 'after the allocation']), mtu,
            unnest([
                b.reference_price_eur_mwh - a.reference_price_eur_mwh,
                b.price_eur_mwh - a.price_eur_mwh
            ])
        FROM energy_forecast a JOIN energy_forecast b USING (mtu)
    """
    charts = _profiles(con.sql(capacity), day, "CZC, MW", _CAPACITY)
    text = "What reserves take from the day-ahead market."
    if not charts:
        text = "There is no FRR result, so no CZC is allocated."
    elif with_spreads:
        text += " A positive spread means that energy wants that direction too."
        charts += _profiles(con.sql(spreads), day, "day-ahead spread, EUR/MWh", _SPREADS)
    return Section("Border capacity", text, sorted(charts, key=lambda chart: chart.title))


def alphas(con: Connection) -> Section:
    charts = []
    for zone, alpha, regressor, mw, price, mean_mw, mean_price in con.sql("""
        SELECT zone, alpha, regressor,
            list(regressor_mw ORDER BY regressor_mw), list(price_eur_mwh ORDER BY regressor_mw),
            weighted_avg(regressor_mw, b.hours), weighted_avg(price_eur_mwh, b.hours)
        FROM alpha_bins b JOIN alphas USING (zone) GROUP BY ALL ORDER BY zone
    """).fetchall():
        ends = [mw[0], mw[-1]]
        fit = [mean_price + alpha * (x - mean_mw) for x in ends]
        series = [Series("mean of 5 % of hours", mw, price, "points"), Series("alpha", ends, fit)]
        charts.append(Chart(zone, f"{regressor.replace('_', ' ')}, MW", "EUR/MWh", series))
    fits = con.sql("""
        SELECT zone, round(alpha, 5) AS "alpha, EUR/MWh per MW", round(r_squared, 2) AS "R squared",
            hours, regressor, reference_day AS "reference day"
        FROM alphas LEFT JOIN reference_days USING (delivery_day) ORDER BY zone
    """)
    grid = grid_of(fits)
    text = "Alpha is how a zone's day-ahead price moves with its net position, fitted on history."
    return Section("Alpha", text if grid.rows else "No alpha was fitted.", charts, [grid])
