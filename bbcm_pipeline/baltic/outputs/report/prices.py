"""What each product paid, by month and hour. It needs only prices, ours or the TSOs'."""

from datetime import date
from typing import Literal

from bbcm_pipeline.baltic.inputs.spans import clock_of, hour_of
from bbcm_pipeline.baltic.market.calendar import name_days
from bbcm_pipeline.baltic.market.network import AREAS
from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.baltic.outputs.days import days_in
from bbcm_pipeline.baltic.outputs.explain.prices import PriceSetters
from bbcm_pipeline.baltic.results.records import Place
from bbcm_pipeline.baltic.results.stored import StoredAuction
from bbcm_pipeline.core.charts.charts import Chart, Kind, charts_of
from bbcm_pipeline.core.charts.grids import Explained, Grid, grid_of
from bbcm_pipeline.core.charts.page import Figure, Section
from bbcm_pipeline.core.data_directory import is_synthetic_name
from bbcm_pipeline.core.sql import Connection, literal

Source = Literal["ours", "tso"]
SOURCES: dict[Source, str] = {"ours": "our results", "tso": "the TSOs' figures"}
_HOUR = hour_of("start_utc")
MONTH = "strftime(delivery_day, '%Y-%m')"
_DEAREST = 10
_PRICE = "avg(price_eur_mw_h) FILTER (area != 'BALTIC')::DECIMAL(12, 2)"
_VOLUME = "round(sum(procured_mw) * 0.25)::BIGINT"
_COST = "sum(cost_eur)::DECIMAL(18, 2)"
_MEASURES: dict[str, tuple[str, str, Kind]] = {
    "Mean price": ("EUR/MW/h", _PRICE, "line"),
    "Volume": ("MW h", _VOLUME, "bars"),
    "Cost": ("EUR", _COST, "bars"),
}
_BY_AREA = (
    f'avg(price_eur_mw_h) FILTER (area = {literal(n)})::DECIMAL(12, 2) AS "in {n}"' for n in AREAS
)
_TOTALS = f"""
    {_PRICE} AS "mean price, EUR/MW/h", {", ".join(_BY_AREA)},
    {_VOLUME} AS "volume, MW h", {_COST} AS "cost, EUR",
    (4 * sum(cost_eur) / nullif(sum(procured_mw) FILTER (cost_eur NOT NULL), 0))::DECIMAL(12, 2)
        AS "cost of a MW h, EUR"
"""
_COSTS = {
    "ours": (
        "Cost",
        "paid to BSPs",
        "The cost is what the BSPs earn, before their daily statements round it.",
    ),
    "tso": (
        "Cost, estimated",
        "the published prices on the published volumes",
        "The cost is the price on the procured volume, where both are published. That volume "
        "includes the TSOs' own resources, which are not paid.",
    ),
}
PRODUCT_ORDER = f"list_position({[*map(str, Product)]}, product)"


def choose_prices(con: Connection, source: Source) -> None:
    """Create `shown_prices`, which the sections here read."""
    con.execute(f"""
        CREATE TEMP TABLE shown_prices AS
        FROM stg_price_quarters WHERE source = '{source}' AND has_demand
    """)


def tso_provenance(con: Connection, *tables: str) -> list[str]:
    used = (con.sql(f"SELECT DISTINCT file FROM {table}").fetchall() for table in tables)
    is_synthetic = any(is_synthetic_name(file) for files in used for (file,) in files)
    return ["The TSOs' figures are synthetic."] if is_synthetic else []


def by_product(con: Connection, title: str = "") -> Grid:
    totals = f"""
        SELECT product, count(DISTINCT delivery_day) AS days, {_TOTALS}
        FROM shown_prices GROUP BY product ORDER BY {PRODUCT_ORDER}
    """
    return grid_of(con.sql(totals), title)


def totals(con: Connection, source: Source, *earlier: Grid) -> Section:
    [(cost,)] = con.sql(f"SELECT {_COST} FROM shown_prices").fetchall()
    means = con.sql(f"""
        SELECT product, {_PRICE} AS price FROM shown_prices
        GROUP BY product HAVING price NOT NULL ORDER BY {PRODUCT_ORDER}
    """).fetchall()
    named = ", ".join(f"{price:,} for {product}" for product, price in means)
    answer = f"The mean prices, in EUR for a MW and an hour, were {named}." if means else ""
    label, note, about_cost = _COSTS[source]
    text = (
        "A mean price is over the areas that have one, and the time in which the product was asked "
        f"for, however much was bought. {about_cost}"
    )
    figures = [] if cost is None else [Figure(label, f"{cost:,} EUR", note)]
    grids = [by_product(con, "This period" if earlier else ""), *earlier]
    return Section("Prices, volumes and cost", text, [], grids, answer=answer, figures=figures)


def _charts(con: Connection, x: str, x_title: str, **axis: object) -> list[Chart]:
    charts = []
    for title, (unit, measure, kind) in _MEASURES.items():
        rows = con.sql(f"""
            SELECT '{title}', product, {x} AS x, {measure} AS y FROM shown_prices
            GROUP BY ALL HAVING y NOT NULL ORDER BY x
        """).fetchall()
        every_x = {x: x for _, _, x, _ in rows}
        charts += charts_of(rows, x_title, unit, kind, [*Product], every_x, None, **axis)
    return charts


def _by_month(con: Connection) -> Section:
    months = con.sql(f"""
        SELECT {MONTH} AS month, product, count(DISTINCT delivery_day) AS days, {_TOTALS}
        FROM shown_prices GROUP BY month, product ORDER BY month, {PRODUCT_ORDER}
    """)
    return Section("By month", "", _charts(con, MONTH, "month", type="category"), [grid_of(months)])


def _by_hour(con: Connection) -> Section:
    grids = []
    for title, (unit, measure, _) in _MEASURES.items():
        columns = (f"any_value(y) FILTER (product = '{own}') AS {own}" for own in Product)
        hours = con.sql(f"""
            SELECT printf('%02d:00', x) AS "hour from", {", ".join(columns)}
            FROM (SELECT {_HOUR} AS x, product, {measure} AS y FROM shown_prices GROUP BY ALL)
            GROUP BY x ORDER BY x
        """)
        grids.append(grid_of(hours, f"{title}, {unit}"))
    charts = _charts(con, _HOUR, "hour from, CET/CEST", dtick=2)
    return Section("By hour of the day", "Hours are in CET/CEST.", charts, grids)


def dearest_hours(con: Connection, with_bids: bool) -> Section:
    """Each leads to its explanation: `with_bids`, to the bid that set the price."""
    found = con.sql(f"""
        WITH dearest AS (
            SELECT DISTINCT ON (product, date_trunc('hour', start_utc)) *
            FROM shown_prices WHERE price_eur_mw_h > 0 AND area != 'BALTIC'
            ORDER BY price_eur_mw_h DESC, start_utc, product, area LIMIT {_DEAREST}
        )
        SELECT {clock_of("start_utc")}, product, dearest.price_eur_mw_h::DECIMAL(12, 2) AS price,
            dearest.delivery_day, dearest.mtu, round(sum(own.procured_mw))::INTEGER,
            list((own.area, own.price_eur_mw_h::DECIMAL(12, 2)) ORDER BY own.area)
                FILTER (own.area != 'BALTIC' AND own.price_eur_mw_h NOT NULL)
        FROM dearest JOIN shown_prices own USING (product, start_utc)
        GROUP BY start_utc, product, 3, 4, 5 ORDER BY price DESC, start_utc, product
    """).fetchall()
    rows, setters = [], dict[object, PriceSetters]()
    for start, product, price, day, mtu, mw, prices in found:
        areas = [area for area, own in prices if own == price]
        named = ", ".join(f"{area} had {own:,}" for area, own in prices)
        why = [f"{start}, {product}: {named} EUR/MW/h."]
        why += [] if mw is None else [f"{mw:,} MW were procured."]
        if with_bids:
            if (key := (day, Product(product).auction)) not in setters:
                setters[key] = PriceSetters(StoredAuction(con, *key))
            why += setters[key].explained(Place(areas[0], product, mtu))
        else:
            is_apart = len(areas) < len(prices)
            why += ["Prices part where no more reserve can cross a border."] if is_apart else []
            why.append("The bid that set the price is not public.")
        rows.append((Explained(start, " ".join(why)), product, ", ".join(areas), price))
    if not rows:
        return Section("The dearest hours", "No price was above 0.")
    start, product, area, price = rows[0]
    return Section(
        "The dearest hours",
        "Each product's hour stands with its highest price, which leads to its explanation.",
        grids=[Grid("", ("from, CET/CEST", "product", "areas", "price, EUR/MW/h"), rows)],
        answer=f"The highest price was {price:,} EUR/MW/h, for {product} at {start}, in {area}.",
    )


def _prices_apart(con: Connection, source: Source) -> Section:
    hours = con.sql(f"""
        SELECT product, sum(hours) AS "hours with all three prices",
            sum(hours_apart) AS "hours apart",
            (100 * sum(hours_apart) / sum(hours))::DECIMAL(4, 1) AS "apart, %"
        FROM price_separation WHERE source = '{source}' GROUP BY product ORDER BY {PRODUCT_ORDER}
    """)
    text = "The areas have one price unless sharing between them is congested."
    if not (grid := grid_of(hours)).rows:
        text = "No hour has the prices of all three areas. Add those that are missing."
    return Section("Prices apart", text, grids=[grid])


def over_time(con: Connection, source: Source, with_bids: bool) -> list[Section]:
    dearest = dearest_hours(con, with_bids)
    return [_by_month(con), _by_hour(con), dearest, _prices_apart(con, source)]


def days_with_prices(con: Connection) -> list[date]:
    return days_in(con, "shown_prices WHERE price_eur_mw_h NOT NULL")


def coverage(con: Connection, source: Source, days: list[date]) -> str:
    """Which days and areas the prices are of."""
    covered = days_with_prices(con)
    said = f"The prices are {SOURCES[source]}, for {len(covered):,} of {len(days):,} day(s)."
    if lacking := name_days(set(days).difference(covered)):
        said += f" There are none for {lacking}."
    priced = con.sql(
        "SELECT DISTINCT area FROM shown_prices WHERE price_eur_mw_h NOT NULL"
    ).fetchall()
    absent = " and ".join(area for area in AREAS if (area,) not in priced)
    return said + (f" Every figure lacks {absent}." if absent else "")
