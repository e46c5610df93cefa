"""`bbcm run`. One failed day does not stop the others."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from datetime import date
from functools import partial

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.operation.status import published_results
from bbcm_pipeline.baltic.pipeline.parts import Part
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.day_job import run_day
from bbcm_pipeline.cli.day_order import DayOrder, DaySummary
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.progress import Shown, show_progress
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.processes import in_processes


def add_options(command: ArgumentParser) -> None:
    options.add_days(command)
    options.add_auction(command)
    command.add_argument(
        "--jobs", metavar="N", type=options.JOBS, default=1, help=f"days at once; {options.DEFAULT}"
    )
    options.add_flag(command, "--draft", "clear and audit, but publish nothing")
    options.add_flag(command, "--missing", "only auctions that have no result")
    options.add_flag(command, "--fallback", "clear by the fallback procedure")
    command.add_argument("--reason", metavar="TEXT", help="why, published with a fallback's result")
    command.add_argument(
        "--select", metavar="ASSETS", help="build only these, from what is stored; as in Dagster"
    )
    options.add_force(command)
    options.add_correction(command)


def execute(data: DataDirectory, args: Namespace) -> int:
    if args.reason and not args.fallback:
        raise options.UsageError("--reason goes with --fallback")
    if args.draft and args.correction:
        raise options.UsageError("a draft is not published. Give --correction to `bbcm publish`")
    days = options.days_of(args)
    auctions = (Auction(args.auction),) if args.auction else tuple(Auction)
    wanted = _missing(data, days, auctions) if args.missing else dict.fromkeys(days, auctions)
    if done := len(days) - len(wanted):
        print(f"{done} of {len(days)} day(s) have their results, and are left alone.")
    orders = [
        DayOrder(
            day,
            own,
            dict.fromkeys(own, args.reason or "") if args.fallback else {},
            args.force,
            args.select,
            Part.DRAFT if args.draft else Part.WHOLE,
            args.correction or "",
            keep_results=args.missing,
        )
        for day, own in wanted.items()
    ]
    return run_days(data, orders, args.jobs) if orders else 0


def _missing(
    data: DataDirectory, days: list[date], auctions: tuple[Auction, ...]
) -> dict[date, tuple[Auction, ...]]:
    """The auctions that have no result."""
    results = published_results(data, days)
    lacking = {day: tuple(a for a in auctions if (day, a) not in results) for day in days}
    return {day: own for day, own in lacking.items() if own}


def run_days(data: DataDirectory, orders: list[DayOrder], jobs: int = 1) -> int:
    summaries = []
    with show_progress(f"{orders[0].day}: starting", len(orders)) as progress:
        for summary in _summaries(data, orders, min(jobs, len(orders)), progress):
            summaries.append(summary)
            if summary.details:
                print(summary.details, end="\n\n", flush=True)
            text.print_errors(summary.problems, summary.day)
            progress.advance()
    if len(orders) > 1:
        rows = sorted((s.day, "failed" if s.problems else "done", s.outcome) for s in summaries)
        print(text.table(["day", "run", "auctions"], rows))
    return int(any(summary.problems for summary in summaries))


def _summaries(
    data: DataDirectory, orders: list[DayOrder], jobs: int, progress: Shown
) -> Iterator[DaySummary]:
    if jobs == 1:
        yield from (run_day(data, order, progress) for order in orders)
        return
    progress(f"{jobs} days at a time")
    problem = "A worker process was killed, perhaps for memory. Run again with --missing."
    waiting, done = [order.day for order in orders], dict[date, DaySummary]()
    for order, summary in in_processes(partial(run_day, data), orders, jobs):
        done[order.day] = summary or DaySummary(order.day, "not known", problems=(problem,))
        while waiting and waiting[0] in done:
            yield done.pop(waiting.pop(0))
