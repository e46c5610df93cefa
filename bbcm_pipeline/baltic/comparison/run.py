"""Compare some days, and store what was found."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

from bbcm_pipeline.baltic.comparison import figures, tables
from bbcm_pipeline.baltic.comparison.rules import DayRules
from bbcm_pipeline.baltic.inputs.source import delivery_day
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.pipeline.stored_results import stored_results
from bbcm_pipeline.baltic.tso_figures import kinds
from bbcm_pipeline.baltic.tso_figures.figures import nothing_published
from bbcm_pipeline.baltic.tso_figures.storage import stored_figures
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.sql import Connection, empty_database
from bbcm_pipeline.core.warehouse.builds import replace_days
from bbcm_pipeline.core.warehouse.rows import Tables, concatenated, queried, rows_of
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

KINDS = (kinds.RESULTS, kinds.CZC, kinds.LIMITS, kinds.MARKUPS)


@dataclass(frozen=True)
class Comparison:
    days: Sequence[date]
    tables: Tables
    is_of_synthetic_figures: bool
    warnings: Sequence[str]
    # Of days whose own files kept the rules from being checked.
    problems: Sequence[str]


def run_comparison(
    data: DataDirectory, days: Sequence[date], advance: Callable[[date], None] = lambda _: None
) -> Comparison:
    """A day needs no result of ours for the rules to be checked."""
    published, checks, problems = stored_figures(data, KINDS), [], []
    with empty_database() as con:
        _take_ours(con, data, days)
        minutes = dict(con.sql("FROM our_days").fetchall())
        calendar = [
            DeliveryDay(day, minutes[day]) if day in minutes else delivery_day(data, day)
            for day in days
        ]
        published.lay_out(con, calendar)
        compared = queried(con, tables.COMPARISONS, figures.COMPARED)
        if compared["published"].null_count == len(compared):
            raise nothing_published("prices, volumes or CZC", days)
        for day in calendar:
            try:
                found = list(DayRules(con, data, day).checks())
            except InputError as error:
                problems.append(f"{day.date}: {error}")
            else:
                starts, same = [day.start_of(own.mtu) for own in found], {"delivery_day": day.date}
                checks.append(rows_of(tables.RULE_CHECKS, found, same, start_utc=starts))
            advance(day.date)
    rows = {
        tables.COMPARISONS: compared,
        tables.RULE_CHECKS: concatenated(tables.RULE_CHECKS, checks),
    }
    replace_days(Warehouse(data.warehouse), "comparison", rows, days)
    is_synthetic = published.is_synthetic(days[0], days[-1])
    return Comparison(days, rows, is_synthetic, published.warnings, problems)


def _take_ours(con: Connection, data: DataDirectory, days: Sequence[date]) -> None:
    with stored_results(data, Warehouse(data.warehouse).ledger(days)) as stored:
        for name, query in figures.OURS.items():
            own = f"FROM ({query}) WHERE delivery_day BETWEEN '{days[0]}' AND '{days[-1]}'"
            con.register(name, stored.sql(own).to_arrow_table())
