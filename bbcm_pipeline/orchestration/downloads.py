"""The downloads. They are no assets, so that materialising everything asks no server."""

from collections.abc import Callable
from datetime import date, time, timedelta

import dagster as dg

from bbcm_pipeline.baltic.history.downloads import SETTLING
from bbcm_pipeline.baltic.history.fetch import Fetched, fetch_history
from bbcm_pipeline.baltic.history.staging import HistoryFolder
from bbcm_pipeline.baltic.inputs.common_folder import CommonFolder
from bbcm_pipeline.baltic.market.calendar import days_from, market_today
from bbcm_pipeline.baltic.tso_figures.fetch import fetch_tso_figures
from bbcm_pipeline.baltic.tso_figures.staging import PublishedFolder
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.steps.question import Question
from bbcm_pipeline.orchestration.assets import config_schema
from bbcm_pipeline.orchestration.baltic import delivery_days, first_delivery_day
from bbcm_pipeline.orchestration.daily import daily_at
from bbcm_pipeline.orchestration.questions import stage_days, stage_whole

Fetch = Callable[[DataDirectory, date, date, Callable[[str], None]], Fetched]


def download_definitions(data: DataDirectory) -> dg.Definitions:
    history = _job(data, "history", HistoryFolder, fetch_history, 0)
    # A figure may come late, or be corrected, so each download looks back.
    published = _job(data, "published", PublishedFolder, fetch_tso_figures, SETTLING.days + 2)
    schedules = [
        daily_at("history_before_the_gates", history, [time(6)], history.description),
        daily_at("published_after_the_auctions", published, [time(13)], published.description),
    ]
    return dg.Definitions(schedules=schedules, jobs=[history, published])


def _job(
    data: DataDirectory, name: str, folder: type[CommonFolder], fetch: Fetch, days_back: int
) -> dg.JobDefinition:
    # The delay is long enough for a ban to end.
    @dg.op(
        name=f"{name}_downloads",
        config_schema=config_schema(Question),
        out=dg.Out(dg.Nothing),
        retry_policy=dg.RetryPolicy(max_retries=2, delay=660),
    )
    def download(context: dg.OpExecutionContext) -> None:
        tomorrow, log = market_today() + timedelta(days=1), context.log
        own = [date.fromisoformat(context.partition_key)] if context.has_partition_key else []
        try:
            days = Question.of(context.op_config).days or own
            days = days or days_from(tomorrow - timedelta(days_back), tomorrow)
            fetched = fetch(data, days[0], days[-1], log.info)
            # What has come should show, even if the rest has not.
            problems = [] if own else stage_whole(folder(data), log.debug, context.instance)
            problems += stage_days(folder(data), days, context.instance)
        except BbcmError as error:
            raise dg.Failure(str(error), allow_retries=False) from None
        log.info(f"Wrote {fetched.rows:,} rows in {fetched.files:,} file(s).")
        for warning in fetched.warnings + [f"Nothing new: {own}" for own in fetched.without_data]:
            log.warning(warning)
        if fetched.problems or problems:
            said = "\n".join(dict.fromkeys([*fetched.problems, *problems]))
            raise dg.Failure(said, allow_retries=bool(fetched.problems))

    what = f"Download what {folder.raw.key}/ lacks, by default up to tomorrow, and stage it."

    @dg.job(
        name=f"fetch_{name}",
        description=what,
        executor_def=dg.in_process_executor,
        partitions_def=delivery_days(first_delivery_day(data)),
    )
    def job() -> None:
        download()

    return job
