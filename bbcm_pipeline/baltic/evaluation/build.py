"""The evaluation's parts, from the stored tables. One that lacks its input says what to add."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from bbcm_pipeline.baltic.evaluation import borders
from bbcm_pipeline.baltic.evaluation.order_books import order_book_parts
from bbcm_pipeline.baltic.market.calendar import days_from, name_days
from bbcm_pipeline.baltic.outputs.days import days_in, lacking_results, read_and_test, stored_on
from bbcm_pipeline.baltic.outputs.report import prices
from bbcm_pipeline.baltic.outputs.report.prices import SOURCES, Source
from bbcm_pipeline.baltic.studies import forecast
from bbcm_pipeline.baltic.studies.study import Study
from bbcm_pipeline.core.charts.grids import Grid
from bbcm_pipeline.core.charts.page import Page, Section
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.sql import Connection, is_among

# Each stands after those that it reads.
_MODELS = (
    *("stg_block_demand", "market_prices", "stg_price_quarters", "price_separation"),
    *("stg_czc_quarters", "day_ahead_loss", "concentration", "pivotal_suppliers", "surplus"),
)
_FORECAST = "Forecast of the spread"
_ADD_PRICES = (
    "Add the prices: clear the days with `bbcm run`, or get the TSOs' figures with "
    "`bbcm fetch --published`."
)


@dataclass(frozen=True)
class Basis:
    """What the evaluation may rest on."""

    # Of these, each part takes the one that covers the most days.
    sources: Sequence[Source]
    # By the name of a table that was made for it: the days whose rows are up to date.
    fresh_days: Mapping[str, Sequence[date]]
    problems: Sequence[str]


def evaluation_page(data: DataDirectory, days: list[date], basis: Basis) -> Page:
    said = data.provenance(days[0], days[-1])
    with stored_on(data, days) as con:
        for table, own in basis.fresh_days.items():
            is_fresh = is_among("delivery_day::VARCHAR", map(str, own))
            con.execute(f"CREATE TEMP TABLE {table} AS FROM {table} WHERE {is_fresh}")
        con.execute(f"DELETE FROM temp.study_forecast WHERE study != '{Study.kind}'")
        read_and_test(con, *_MODELS)
        of_prices = _source(
            con, "market_prices WHERE has_demand AND price_eur_mw_h NOT NULL", basis
        )
        of_czc = _source(con, borders.KNOWN_CZC, basis)
        if of_prices:
            prices.choose_prices(con, of_prices)
            said.insert(0, prices.coverage(con, of_prices, days))
        used = {"published_results": of_prices, "published_czc": of_czc}
        said += prices.tso_provenance(con, *(name for name, own in used.items() if own == "tso"))
        # Each part says how many days it covers, but not that one of them is half a day.
        published = days_in(con, "publications")
        said += (f"{own}, so our figures lack that." for own in lacking_results(con, published))
        parts = [
            *_prices(con, data, days, of_prices),
            _forecast(con, days),
            *borders.border_parts(con, of_czc),
            *order_book_parts(con, data.is_estimate),
        ]
    if not any(part.grids for part in parts):
        nothing = f"There is nothing to evaluate for {name_days(days)}. {_ADD_PRICES}"
        raise BbcmError("\n".join([*basis.problems, nothing]))
    lacking = "; ".join(part.title for part in parts if not part.grids)
    if lacking:
        parts.append(Section("", answer=f"These parts lack input, and say what to add: {lacking}."))
    if basis.problems:
        grid = Grid("", ("problem",), [(own,) for own in basis.problems])
        answer = "Some input is wrong, and what depends on it is left out."
        parts.append(Section("Problems", grids=[grid], answer=answer))
    title = f"Evaluation of the Baltic balancing capacity market, {name_days(days)}"
    return Page(title, " ".join(said), parts)


def _source(con: Connection, rows: str, basis: Basis) -> Source | None:
    query = f"SELECT source, count(DISTINCT delivery_day) FROM {rows} GROUP BY source"
    days = dict(con.sql(query).fetchall())
    return max((own for own in basis.sources if own in days), key=days.__getitem__, default=None)


def _prices(
    con: Connection, data: DataDirectory, days: list[date], source: Source | None
) -> list[Section]:
    if not source:
        return [Section("Prices, volumes and cost", _ADD_PRICES)]
    with stored_on(data, before := period_before(days)) as earlier:
        prices.choose_prices(earlier, source)
        grid = prices.by_product(earlier, f"The period before, {name_days(before)}")
    totals = prices.totals(con, source, grid)
    if not grid.rows:
        lacking = f"The period before, {name_days(before)}, has none of {SOURCES[source]}."
        totals = replace(totals, text=f"{totals.text} {lacking}")
    return [totals, *prices.over_time(con, source, with_bids=source == "ours")]


def period_before(days: Sequence[date]) -> list[date]:
    """As many months, if these are whole months. Otherwise as many days."""
    first, after = days[0], days[-1] + timedelta(1)
    start = first - (after - first)
    if first.day == after.day == 1:
        months = 12 * (after.year - first.year) + after.month - first.month
        year, month = divmod(12 * first.year + first.month - 1 - months, 12)
        start = date(year, month + 1, 1)
    return days_from(start, first - timedelta(1))


def _forecast(con: Connection, days: Sequence[date]) -> Section:
    if not (covered := days_in(con, "study_forecast")):
        return Section(_FORECAST, borders.ADD_HISTORY)
    [part] = forecast.summarise(con)
    answer = f"{part.answer} That is over {len(covered):,} of {len(days):,} day(s)."
    text = part.text
    if lacking := name_days({*days} - {*covered}):
        text += f" The history lacks prices for {lacking}, or for their reference days."
    return replace(part, title=_FORECAST, text=text, answer=answer, figures=())
