"""What rests on the TSOs' figures: a job each to compare, to replay and to estimate."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

import dagster as dg
from pydantic import Field

from bbcm_pipeline.baltic.bidder import tables as replay_tables
from bbcm_pipeline.baltic.bidder.replay import PRICE_CHANGES, run_replay
from bbcm_pipeline.baltic.bidder.replay_page import replay_page
from bbcm_pipeline.baltic.comparison import run as comparison
from bbcm_pipeline.baltic.comparison import tables as comparison_tables
from bbcm_pipeline.baltic.comparison.page import comparison_page
from bbcm_pipeline.baltic.estimate.curves import CURVES
from bbcm_pipeline.baltic.estimate.run import run_estimate
from bbcm_pipeline.baltic.inputs.staging import RAW_DAY, RAW_HISTORY
from bbcm_pipeline.baltic.market.calendar import days_from, name_days
from bbcm_pipeline.baltic.tso_figures import kinds
from bbcm_pipeline.baltic.tso_figures.tables import PUBLISHED
from bbcm_pipeline.core.charts.page import Page
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.fingerprints import code_version
from bbcm_pipeline.core.warehouse.rows import Tables
from bbcm_pipeline.orchestration.metadata import asset_key, table_value
from bbcm_pipeline.orchestration.unpartitioned import Days, failing_plainly, table_spec

_GROUP = "real_market"
_JOBS = {
    "compare_days": "Set our results beside the TSOs'.",
    "replay_bids": "Find what bids would have earned at the TSOs' prices.",
    "estimate_days": "Write order books estimated from the TSOs' figures.",
}
_OURS = ("clearing_prices", "bid_results", "czc_allocations", "reserve_flows")
Results = Iterator[dg.MaterializeResult[None]]


class ReplayConfig(Days):
    bids: str = Field(default="", description="The bid file, from the data directory.")
    name: str = Field(default="", description="By default, the file's.")
    out: str = Field(default="", description="An HTML file to write, from the data directory.")


class EstimateConfig(Days):
    out: str = Field(default="estimate", description="Its own folder, from the data directory.")
    curve: str = Field(default="even", description="flat, even or steep.")


def real_market_definitions(data: DataDirectory) -> dg.Definitions:
    assets = dict(zip(_JOBS, (_compare(data), _replay(data), _estimate(data)), strict=True))
    jobs = [
        dg.define_asset_job(
            job,
            [own],
            description=f"{_JOBS[job]} Give the days in the launchpad.",
            executor_def=dg.in_process_executor,
        )
        for job, own in assets.items()
    ]
    return dg.Definitions(list(assets.values()), jobs=jobs)


def _days(context: dg.AssetExecutionContext, config: Days) -> list[date]:
    if not config.first_day and context.job_name not in _JOBS:
        # Materialising everything must not fail for want of a question.
        context.log.info("Nothing is done, since first_day is not given.")
        return []
    with failing_plainly():
        return days_from(*config.span())


def _results(context: dg.AssetExecutionContext, tables: Tables, page: Page) -> Results:
    figures = (f"{figure.label}: {figure.value}." for figure in page.figures)
    summary = " ".join([f"{page.title}.", page.subtitle, *figures])
    grid = page.sections[0].grids[0]
    rows = [dict(zip(grid.header, map(str, row), strict=True)) for row in grid.rows]
    for table, own in tables.items():
        if asset_key(table.name) not in context.selected_asset_keys:
            continue
        yield dg.MaterializeResult(
            table.name, {"rows_written": len(own), "summary": summary, "totals": table_value(rows)}
        )


def _close(
    context: dg.AssetExecutionContext, warnings: Sequence[str], problems: Sequence[str]
) -> None:
    for warning in warnings:
        context.log.warning(warning)
    if problems:
        raise dg.Failure("\n".join(problems[:20]), allow_retries=False)


def _compare(data: DataDirectory) -> dg.AssetsDefinition:
    theirs = [PUBLISHED[kind].name for kind in comparison.KINDS]
    reads = {
        comparison_tables.COMPARISONS: (*theirs[:2], *_OURS),
        comparison_tables.RULE_CHECKS: (*theirs, RAW_DAY.key, RAW_HISTORY.key),
    }

    @dg.multi_asset(
        specs=[table_spec(t, _GROUP, own, may_skip=True) for t, own in reads.items()],
        can_subset=True,
    )
    def run_comparison(context: dg.AssetExecutionContext, config: Days) -> Results:
        if days := _days(context, config):
            with failing_plainly():
                found = comparison.run_comparison(data, days)
            yield from _results(context, found.tables, comparison_page(data, found))
            _close(context, found.warnings, found.problems)

    return run_comparison


def _replay(data: DataDirectory) -> dg.AssetsDefinition:
    reads = [PUBLISHED[kinds.RESULTS].name]

    @dg.multi_asset(
        name="run_replay",
        specs=[table_spec(table, _GROUP, reads, may_skip=True) for table in replay_tables.TABLES],
        can_subset=True,
    )
    def assets(context: dg.AssetExecutionContext, config: ReplayConfig) -> Results:
        if days := _days(context, config):
            with failing_plainly():
                if not config.bids:
                    raise InputError("Give the bid file as bids.")
                path, changes = _within(data, config.bids), PRICE_CHANGES if config.out else ()
                replay = run_replay(data, days, path, config.name, changes)
            page = replay_page(replay)
            if config.out:
                page.write(_within(data, config.out))
            yield from _results(context, replay.tables, page)
            _close(context, replay.warnings, ())

    return assets


def _estimate(data: DataDirectory) -> dg.AssetsDefinition:
    reads = (*(table.name for table in PUBLISHED.values()), RAW_DAY.key, RAW_HISTORY.key)

    @dg.asset(
        deps=list(map(asset_key, reads)),
        group_name=_GROUP,
        description="A data directory of its own, with an estimated order book for each day.",
        output_required=False,
        code_version=code_version("core", "baltic"),
    )
    def estimated_days(context: dg.AssetExecutionContext, config: EstimateConfig) -> Results:
        if days := _days(context, config):
            with failing_plainly():
                if config.curve not in CURVES:
                    raise InputError(f"The curve is one of {', '.join(CURVES)}.")
                out = DataDirectory.find(_within(data, config.out))
                done = run_estimate(data, days, out, config.curve)
            if done.written:
                yield dg.MaterializeResult(
                    metadata={
                        "folder": dg.MetadataValue.path(out.root),
                        "days": name_days(done.written),
                        "left_out": name_days(done.skipped),
                        "assumed": " ".join(f"{what}." for what in done.assumed),
                    }
                )
            _close(context, done.warnings, done.problems)

    return estimated_days


def _within(data: DataDirectory, path: str) -> Path:
    return data.root / Path(path).expanduser()
