"""Compare a run's days. A day needs no result of ours for the rules to be checked."""

from datetime import date

from bbcm_pipeline.baltic.comparison import figures
from bbcm_pipeline.baltic.comparison.page import comparison_page
from bbcm_pipeline.baltic.comparison.rules import DayRules
from bbcm_pipeline.baltic.inputs.source import delivery_day
from bbcm_pipeline.baltic.inputs.staging import RAW_DAY, RAW_HISTORY
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.pipeline.stored_results import stored_results
from bbcm_pipeline.baltic.tables import results as ours
from bbcm_pipeline.baltic.tables.comparisons import COMPARISONS, RULE_CHECKS, TABLES
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.baltic.tso_figures import kinds
from bbcm_pipeline.baltic.tso_figures.figures import TsoFigures, nothing_published
from bbcm_pipeline.baltic.tso_figures.tables import PUBLISHED
from bbcm_pipeline.core.charts.page import Page
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.sql import empty_database
from bbcm_pipeline.core.steps.question import Question
from bbcm_pipeline.core.steps.step import Step
from bbcm_pipeline.core.warehouse.rows import Tables, concatenated, queried, rows_of
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

_THEIRS = tuple(PUBLISHED[k] for k in (kinds.RESULTS, kinds.CZC, kinds.LIMITS, kinds.MARKUPS))
_OURS = ours.CLEARING_PRICES, ours.BID_RESULTS, ours.CZC_ALLOCATIONS, ours.RESERVE_FLOWS


class Comparing(Question, frozen=True):
    def part(self, table: str) -> str:
        return "comparison"


def _compare(task: AuctionTask) -> None:
    tables, task.made.answer, problems = task.together.once("all", lambda: _all_days(task))
    task.add_own_day(tables)
    task.made.problem = problems.get(task.date, "")


def _all_days(task: AuctionTask) -> tuple[Tables, Page, dict[date, str]]:
    """With the problem of each day whose own files kept the rules from being checked."""
    data, days, published = task.source.data, task.days, TsoFigures.of(task, task.together.rows)
    checks, problems, warehouse = [], {}, Warehouse(data.warehouse)
    warehouse.prepare()
    with empty_database() as con:
        with stored_results(data, warehouse.ledger(days)) as stored:
            for name, query in figures.OURS.items():
                own = f"FROM ({query}) WHERE delivery_day BETWEEN '{days[0]}' AND '{days[-1]}'"
                con.register(name, stored.sql(own).to_arrow_table())
        minutes = dict(con.sql("FROM our_days").fetchall())
        calendar = [
            DeliveryDay(day, minutes[day]) if day in minutes else delivery_day(data, day)
            for day in days
        ]
        published.lay_out(con, calendar)
        compared = queried(con, COMPARISONS, figures.COMPARED)
        if compared["published"].null_count == len(compared):
            raise nothing_published("prices, volumes or CZC", days)
        for day in calendar:
            try:
                found = list(DayRules(con, data, day).checks())
            except InputError as error:
                problems[day.date] = str(error)
            else:
                starts, same = [day.start_of(own.mtu) for own in found], {"delivery_day": day.date}
                checks.append(rows_of(RULE_CHECKS, found, same, start_utc=starts))
            task.day_done(day.date)
    tables = {COMPARISONS: compared, RULE_CHECKS: concatenated(RULE_CHECKS, checks)}
    return tables, comparison_page(data, days, tables, published.is_synthetic), problems


COMPARISON = Step(
    "run_comparison",
    "real_market",
    _compare,
    TABLES,
    _THEIRS,
    raw=(RAW_DAY, RAW_HISTORY),
    after=_OURS,
    sources={
        COMPARISONS.name: [table.key for table in (*_THEIRS[:2], *_OURS)],
        RULE_CHECKS.name: [*(table.key for table in _THEIRS), RAW_DAY.key, RAW_HISTORY.key],
    },
    question=Comparing,
    is_on_demand=True,
)
