"""`bbcm run`. One failed day does not stop the others."""

import multiprocessing
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from datetime import date, timedelta
from typing import TYPE_CHECKING

from bbcm_pipeline.cli import text
from bbcm_pipeline.cli.main import relax_garbage_collection
from bbcm_pipeline.cli.progress import show_progress
from bbcm_pipeline.data_directory import DataDirectory
from bbcm_pipeline.warehouse.store import Warehouse

if TYPE_CHECKING:
    from bbcm_pipeline.cli.day_summary import DaySummary


def execute(data: DataDirectory, args: Namespace) -> int:
    count = ((args.to or args.day) - args.day).days + 1
    return run_days(data, [args.day + timedelta(days=n) for n in range(count)], args.jobs)


def run_days(data: DataDirectory, days: list[date], jobs: int = 1) -> int:
    # A warehouse that this release cannot write is refused before any work.
    Warehouse(data.warehouse).read_manifest()
    reports = []
    with show_progress(f"{days[0]}: starting") as progress:
        for report in _reports(data, days, min(jobs, len(days)), progress):
            reports.append(report)
            if report.details:
                print(report.details, end="\n\n", flush=True)
            for problem in report.problems:
                print(text.printable(f"error: {report.day}: {problem}"), file=sys.stderr)
    if len(days) > 1:
        rows = sorted((r.day, "failed" if r.problems else "done", r.outcome) for r in reports)
        print(text.table(["day", "run", "auctions"], rows))
    return int(any(report.problems for report in reports))


def _reports(
    data: DataDirectory, days: list[date], jobs: int, progress: Callable[[str], None]
) -> Iterator["DaySummary"]:
    # These take seconds to import, so the progress line comes first.
    from bbcm_pipeline.cli.day_job import run_day
    from bbcm_pipeline.cli.day_summary import DaySummary

    if jobs == 1:
        yield from (run_day(data, day, progress) for day in days)
        return
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), relax_garbage_collection)
    try:
        futures = {pool.submit(run_day, data, day): day for day in days}
        for done, future in enumerate(as_completed(futures), 1):
            progress(f"{done} of {len(days)} days done")
            try:
                yield future.result()
            except BrokenProcessPool:
                problem = "A worker process was killed, perhaps for memory. Try fewer --jobs."
                yield DaySummary(futures[future], "not known", problems=(problem,))
    finally:
        pool.shutdown(cancel_futures=True)
