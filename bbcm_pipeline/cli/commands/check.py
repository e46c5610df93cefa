"""`bbcm check`: every step before the clearing, in memory, and the SQL models."""

from argparse import ArgumentParser, Namespace
from datetime import date

from bbcm_pipeline.baltic.clearing.steps import doubts
from bbcm_pipeline.baltic.history.staging import HistoryFolder
from bbcm_pipeline.baltic.inputs.source import Folders
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.pipeline.day_runs import BEFORE_CLEARING, AuctionDrafts, run_in_memory
from bbcm_pipeline.baltic.pipeline.steps import read_project
from bbcm_pipeline.baltic.tso_figures.staging import PublishedFolder
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.day_summary import findings
from bbcm_pipeline.cli.terminal.pages import print_warnings
from bbcm_pipeline.cli.terminal.progress import Shown, show_progress
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import some_of
from bbcm_pipeline.core.warehouse.rows import values


def add_options(command: ArgumentParser) -> None:
    options.add_days(command, nargs="?")
    options.add_flag(command, "--published", "stage raw/published/, and show coverage and gaps")
    options.add_flag(command, "--history", "stage raw/history/, and show coverage and gaps")


def execute(data: DataDirectory, args: Namespace) -> int:
    if not (args.day or args.history or args.published):
        raise options.UsageError("check needs a DAY, --history or --published")
    statuses = []
    if args.history or args.published:
        # Only these store tables, and so need Dagster, which is slow to import.
        from bbcm_pipeline.cli.check_folders import check_folder

        if args.history:
            statuses.append(check_folder(HistoryFolder(data), "bbcm fetch DAY"))
        if args.published:
            statuses.append(check_folder(PublishedFolder(data), "bbcm fetch DAY --published"))
    if args.day:
        statuses.append(_check_days(data, options.days_of(args)))
    project = read_project(data)
    print_warnings([*project.warnings, *(own for m in project.models for own in m.warnings)])
    text.print_errors(broken := project.problems)
    return int(any(statuses) or bool(broken))


def _check_days(data: DataDirectory, days: list[date]) -> int:
    failed = []
    with show_progress(f"{days[0]}: checking", len(days)) as progress:
        for day in days:
            if _check_day(data, day, progress):
                failed.append(str(day))
            progress.advance()
    if len(days) > 1:
        which = f": {some_of(failed, 10)}" if failed else ""
        print(f"\n{len(failed)} of {len(days)} days have errors{which}.")
    return int(bool(failed))


def _check_day(data: DataDirectory, day: date, progress: Shown) -> int:
    drafts = run_in_memory(
        day,
        Folders(data, day),
        tuple(Auction),
        BEFORE_CLEARING,
        lambda step: progress(f"{day}: {step}"),
    )
    report, sound = drafts[0].report, [own for own in drafts if not own.error]
    states = "\n".join(f"{day} {own.auction}: {_state(own)}" for own in drafts)
    more = [f"{own.auction}: {doubt}" for own in sound for doubt in doubts(own.input)]
    print("\n\n".join([states, *findings(report, None, more)]), flush=True)
    problems = report.problems + [own.fallback_reason for own in sound if own.fallback_reason]
    text.print_errors(problems, day)
    return int(bool(problems))


def _state(drafts: AuctionDrafts) -> str:
    if drafts.error:
        return "cannot be cleared"
    if not drafts.input.demand:
        return "no demand, so it would be skipped"
    if drafts.fallback_reason:
        return "would be cleared by fallback"
    set_aside = len(set(values(drafts.tables["invalid_bids"].rows, "bsp", "bid_id")))
    return f"ready, with {len(drafts.input.bids):,} valid bid(s) and {set_aside:,} set aside"
