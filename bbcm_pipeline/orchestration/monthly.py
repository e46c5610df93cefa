"""The statements and the evaluation, as jobs by month. They write files, and are no assets."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import TypeVar

import dagster as dg
from pydantic import Field

from bbcm_pipeline.baltic.market.calendar import MARKET_TIME, days_from
from bbcm_pipeline.baltic.outputs.export.files import range_files, write_files
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.steps.question import Question
from bbcm_pipeline.orchestration.assets import config_schema
from bbcm_pipeline.orchestration.baltic import first_delivery_day
from bbcm_pipeline.orchestration.evaluation import evaluate


class _Statements(Question, frozen=True):
    out: str = Field(default="reports/statements", description="From the data directory.")
    format: str = Field(default="xlsx", description="xlsx or csv.", pattern="^(xlsx|csv)$")


class _Evaluation(Question, frozen=True):
    out: str = Field(
        default="",
        description="An .html or .xlsx file, from the data directory. By default, in reports/.",
    )
    source: str = Field(
        default="", description="ours or tso. By default, the fuller.", pattern="^(ours|tso|)$"
    )
    clear_again: bool = Field(default=False, description="Run the what-if study first.")


Asked = TypeVar("Asked", bound=Question)
Context = dg.OpExecutionContext


def monthly_definitions(data: DataDirectory) -> dg.Definitions:
    def statements(context: Context, asked: _Statements, days: list[date]) -> Sequence[str]:
        files = range_files(data, days, asked.format, None, context.log.warning)
        for path in write_files(data, data.path(asked.out), files):
            context.log.info(f"Wrote {path}.")
        return []

    def evaluation(context: Context, asked: _Evaluation, days: list[date]) -> Sequence[str]:
        out = data.path(asked.out or f"reports/evaluation_{days[0]}_{days[-1]}.html")
        how = asked.source, asked.clear_again, context.log.debug, context.instance
        page, problems = evaluate(data, days, out, *how)
        context.log.info(" ".join([f"Wrote {out}.", *page.answers]))
        return problems

    jobs = {
        "statements": _job(data, "statements", "each party's statement", _Statements, statements),
        "evaluation": _job(data, "evaluation", "the market's evaluation", _Evaluation, evaluation),
    }
    schedules = [
        dg.build_schedule_from_partitioned_job(
            job,
            f"Run {job.name} for the month that has ended.",
            f"{name}_each_month",
            day_of_month=1,
            hour_of_day=14,
        )
        for name, job in jobs.items()
    ]
    return dg.Definitions(schedules=schedules, jobs=list(jobs.values()))


def _job(
    data: DataDirectory,
    name: str,
    what: str,
    question: type[Asked],
    work: Callable[[Context, Asked, list[date]], Sequence[str]],
) -> dg.JobDefinition:
    @dg.op(name=name, config_schema=config_schema(question), out=dg.Out(dg.Nothing))
    def write(context: dg.OpExecutionContext) -> None:
        try:
            asked = question.of(context.op_config)
            problems = work(context, asked, asked.days or _month_of(context))
        except (BbcmError, OSError) as error:
            problems = [str(error)]
        if problems:
            raise dg.Failure("\n".join(problems), allow_retries=False)

    first = first_delivery_day(data).replace(day=1)

    @dg.job(
        name=f"write_{name}",
        description=f"Write {what} for a month, or for the days that the configuration names.",
        executor_def=dg.in_process_executor,
        partitions_def=dg.MonthlyPartitionsDefinition(str(first), timezone=MARKET_TIME.key),
    )
    def job() -> None:
        write()

    return job


def _month_of(context: Context) -> list[date]:
    if not context.has_partition_key:
        raise BbcmError("Choose a month as the partition, or give first_day and last_day.")
    window = context.partition_time_window
    return days_from(window.start.date(), window.end.date() - timedelta(1))
