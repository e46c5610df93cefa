"""The download of the TSOs' figures, and their tables. Neither belongs to one delivery day."""

from collections.abc import Iterator
from datetime import date, timedelta

import dagster as dg

from bbcm_pipeline.baltic.inputs.staging import RAW_TSO_FIGURES
from bbcm_pipeline.baltic.market.calendar import BALTIC_TIME, market_today
from bbcm_pipeline.baltic.tso_figures import tables
from bbcm_pipeline.baltic.tso_figures.fetch import fetch_tso_figures
from bbcm_pipeline.baltic.tso_figures.figures import TsoFigures, one_for_each_file
from bbcm_pipeline.baltic.tso_figures.storage import stored_figures
from bbcm_pipeline.core.fingerprints import code_version
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.steps.step import RAW_SETTINGS
from bbcm_pipeline.orchestration.market import Market
from bbcm_pipeline.orchestration.metadata import asset_key
from bbcm_pipeline.orchestration.sources import observe_folder
from bbcm_pipeline.orchestration.unpartitioned import Days, downloaded, failing_plainly, table_spec

FETCH_PUBLISHED = "fetch_published"
_GROUP, _CHECK = "published_figures", "valid_rows"
# A figure may come late, so each download looks back.
_LOOK_BACK = timedelta(days=7)


def tso_figures_definitions(market: Market) -> dg.Definitions:
    data = market.data

    @dg.asset(
        group_name=_GROUP,
        description="The Baltic Transparency Dashboard's reports, in raw/published/. By default, "
        "from a week ago through tomorrow.",
        retry_policy=dg.RetryPolicy(max_retries=2, delay=660),
        output_required=False,
        code_version=code_version("core", "baltic"),
    )
    def published_downloads(
        context: dg.AssetExecutionContext, config: Days
    ) -> Iterator[dg.MaterializeResult[None]]:
        if context.job_name != FETCH_PUBLISHED and not config.first_day:
            # Materialising everything must work without a network.
            context.log.info(said := "Nothing is fetched, since first_day is not given.")
            # Or the tables of the files that are there would be skipped too.
            if files := market.raw_files(RAW_TSO_FIGURES, ""):
                yield dg.MaterializeResult(metadata={"note": said, "files_there": len(files)})
            return
        with failing_plainly():
            first, last = _recent() if not config.first_day else config.span()
            fetched = fetch_tso_figures(data, first, last, context.log.info)
            if fetched.problems and fetched.files:
                # The tables' own step will not run, and what has come should show.
                stored_figures(data)
        yield downloaded(context, fetched)

    @dg.multi_asset(
        specs=[
            table_spec(
                table, _GROUP, ["published_downloads", RAW_TSO_FIGURES.key, RAW_SETTINGS.key]
            )
            for table in tables.TABLES
        ],
        check_specs=[
            dg.AssetCheckSpec(_CHECK, asset=table.name, description="No file or row is wrong.")
            for table in tables.PUBLISHED.values()
        ],
        can_subset=True,
    )
    def stage_published_figures(
        context: dg.AssetExecutionContext,
    ) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
        observe_folder(context.instance, market, RAW_TSO_FIGURES)
        with failing_plainly():
            figures = stored_figures(data)
        for warning in figures.warnings:
            context.log.warning(warning)
        for table in tables.TABLES:
            if asset_key(table.name) in context.selected_asset_keys:
                rows = sum(len(own.get(table, ())) for own in figures.tables.values())
                yield dg.MaterializeResult(table.name, {"dagster/row_count": rows})
        checks = {key.asset_key for key in context.selected_asset_check_keys}
        for kind, table in tables.PUBLISHED.items():
            if asset_key(table.name) in checks:
                yield _check(figures, kind)

    job = dg.define_asset_job(
        FETCH_PUBLISHED,
        [published_downloads, stage_published_figures],
        description="Download the TSOs' figures that are missing, and stage them.",
    )
    schedule = dg.ScheduleDefinition(
        name="published_after_the_auctions",
        job=job,
        cron_schedule="0 13 * * *",
        execution_timezone=BALTIC_TIME.key,
        description="Fetch what the TSOs have published of tomorrow, and of the last week.",
    )
    return dg.Definitions([published_downloads, stage_published_figures], [schedule], jobs=[job])


def _recent() -> tuple[date, date]:
    today = market_today()
    return today - _LOOK_BACK, today + timedelta(days=1)


def _check(figures: TsoFigures, kind: FileKind) -> dg.AssetCheckResult:
    errors = one_for_each_file(fault for fault in figures.faults(kind) if fault.is_error)
    return dg.AssetCheckResult(
        asset_key=tables.PUBLISHED[kind].name,
        check_name=_CHECK,
        passed=not errors,
        description="\n".join(errors[:20]) or f"{len(figures.rows(kind)):,} row(s).",
    )
