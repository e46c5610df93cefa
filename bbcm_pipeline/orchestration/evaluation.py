"""An evaluation first brings the tables that it reads up to date, each in a run of its own."""

from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path

import dagster as dg

from bbcm_pipeline.baltic.evaluation.build import Basis, evaluation_page
from bbcm_pipeline.baltic.evaluation.given_ntc import STAGE_NTC
from bbcm_pipeline.baltic.history.staging import HistoryFolder
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.outputs.days import days_in, stored_on
from bbcm_pipeline.baltic.outputs.report.prices import SOURCES
from bbcm_pipeline.baltic.pipeline.stored_results import declared_tables, stored_results
from bbcm_pipeline.baltic.results.durations import runs_of
from bbcm_pipeline.baltic.studies.inputs import history_source
from bbcm_pipeline.baltic.studies.steps import STEPS
from bbcm_pipeline.baltic.tables.evaluation import GIVEN_NTC
from bbcm_pipeline.baltic.tables.studies import FORECAST
from bbcm_pipeline.baltic.tso_figures import kinds as theirs
from bbcm_pipeline.baltic.tso_figures.staging import PublishedFolder
from bbcm_pipeline.core.charts.page import Page
from bbcm_pipeline.core.data_directory import DataDirectory, days_named
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.privacy import writing_file
from bbcm_pipeline.core.steps.step import Step
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from bbcm_pipeline.orchestration.questions import ask, stage_if_changed

Progress = Callable[[str], None]


def evaluate(
    data: DataDirectory,
    days: list[date],
    out: Path,
    source: str,
    clear_again: bool,
    progress: Progress,
    instance: dg.DagsterInstance | None = None,
) -> tuple[Page, list[str]]:
    """Write it. Returns the page, and what is wrong in the input of the parts that it lacks."""
    if out.suffix.lower() not in (".html", ".xlsx"):
        raise BbcmError(f"{out} must end in .html for a page, or in .xlsx for a workbook.")
    if not (warehouse := Warehouse(data.warehouse)).exists:
        if not data.raw.is_dir():
            raise BbcmError(f"{data.root} has no files and no results. Check --data-dir.")
        warehouse.prepare(declared_tables(data))
    faults = [] if source == "ours" else stage_tso_figures(data, days, progress, instance)
    problems = [*faults]

    def answered(step: Step, wanted: Sequence[date]) -> list[date]:
        """A run takes a range, so each stretch of days has one."""
        ended: list[date] = []
        for run in runs_of([day.toordinal() for day in wanted]):
            report, more = ask(data, step, [*map(date.fromordinal, run)], {}, progress, instance)
            ended += days_named(done.partition for done in report.done if not done.error)
            problems.extend(more)
        return ended

    with_history = [day for day in days if history_source(data, day).has(kinds.PRICES)]
    fresh = {FORECAST.name: answered(STEPS["forecast"], with_history)}
    with stored_on(data, days) as con:
        ours, with_frr = days_in(con, "auction_summary"), days_in(con, "czc_allocations")
        with_their_czc = days_in(con, "published_czc")
    if with_frr or with_their_czc:
        problems += stage_if_changed(HistoryFolder(data), progress, instance)
    fresh[GIVEN_NTC.name] = answered(STAGE_NTC, sorted({*with_their_czc} - {*with_frr}))
    answered(STEPS["what-if"], ours if clear_again else [])
    sources = [own for own in SOURCES if source in ("", own) and not (own == "tso" and faults)]
    progress("evaluation: writing")
    page = evaluation_page(data, days, Basis(sources, fresh, problems))
    with writing_file(data, out):
        page.write(out)
    return page, problems


def stage_tso_figures(
    data: DataDirectory,
    days: Sequence[date],
    progress: Progress,
    instance: dg.DagsterInstance | None = None,
) -> list[str]:
    """Returns what keeps their prices or CZC of these days from being used."""
    if problems := stage_if_changed(PublishedFolder(data), progress, instance):
        return problems
    with stored_results(data) as con:
        used = [kind.prefix for kind in (theirs.RESULTS, theirs.CZC, theirs.LIMITS)]
        found = con.sql(f"""
            SELECT message FROM published_faults
            WHERE is_error AND kind IN {used} AND (first_day <= '{days[-1]}') IS NOT FALSE
                AND (last_day >= '{days[0]}') IS NOT FALSE
            ORDER BY first_day, message LIMIT 20
        """)
        return [message for (message,) in found.fetchall()]
