"""The download of history, and its tables. Neither belongs to one delivery day."""

import os
from collections.abc import Iterator
from datetime import timedelta

import dagster as dg

from bbcm_pipeline.baltic.history.fetch import fetch_history
from bbcm_pipeline.baltic.history.staging import GeneralHistory
from bbcm_pipeline.baltic.history.tables import TABLES
from bbcm_pipeline.baltic.history.transparency_platform import TOKEN_VARIABLE
from bbcm_pipeline.baltic.inputs.staging import RAW_HISTORY
from bbcm_pipeline.baltic.market.calendar import BALTIC_TIME, market_today
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.fingerprints import code_version
from bbcm_pipeline.core.sql import connect
from bbcm_pipeline.orchestration.unpartitioned import Days, downloaded, failing_plainly, table_spec

FETCH_HISTORY = "fetch_history"
_GROUP = "downloads"


def history_definitions(data: DataDirectory) -> dg.Definitions:
    @dg.asset(
        group_name=_GROUP,
        description="What the forecast needs from the Transparency Platform, in raw/history/. "
        "By default, for tomorrow.",
        # Long enough for a ban to end.
        retry_policy=dg.RetryPolicy(max_retries=2, delay=660),
        output_required=False,
        code_version=code_version("core", "baltic"),
    )
    def history_downloads(
        context: dg.AssetExecutionContext, config: Days
    ) -> Iterator[dg.MaterializeResult[None]]:
        if context.job_name != FETCH_HISTORY and not os.environ.get(TOKEN_VARIABLE):
            # Materialising everything must work for those who bring their own history.
            context.log.warning(f"Nothing is fetched, since {TOKEN_VARIABLE} is not set.")
            return
        tomorrow = market_today() + timedelta(days=1)
        with failing_plainly():
            fetched = fetch_history(data, *config.span(tomorrow), context.log.info)
        yield downloaded(context, fetched)

    @dg.multi_asset(
        specs=[
            table_spec(table, _GROUP, ["history_downloads", RAW_HISTORY.key]) for table in TABLES
        ]
    )
    def history_tables(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult[None]]:
        with connect() as con:
            history = GeneralHistory(data, con)
            history.stage(validate=True)
            history.publish()
            for table in TABLES:
                [(rows,)] = con.sql(f"SELECT count(*) FROM {table.name}").fetchall()
                yield dg.MaterializeResult(table.name, {"dagster/row_count": rows})
        for note in history.notes:
            context.log.warning(note)
        if history.problems:
            raise dg.Failure("\n".join(history.problems))

    job = dg.define_asset_job(
        FETCH_HISTORY,
        [history_downloads, history_tables],
        description="Download the history that is missing, and stage it.",
    )
    schedule = dg.ScheduleDefinition(
        name="history_before_the_gates",
        job=job,
        cron_schedule="0 6 * * *",
        execution_timezone=BALTIC_TIME.key,
        description="Fetch what tomorrow's forecast needs.",
    )
    return dg.Definitions([history_downloads, history_tables], [schedule], jobs=[job])
