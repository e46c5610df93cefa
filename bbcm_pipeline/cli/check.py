"""`bbcm check`: every stage before the clearing, with no result written."""

import sys
from argparse import Namespace
from datetime import date

from bbcm_pipeline.baltic.forecast import steps as energy
from bbcm_pipeline.baltic.inputs import steps as orders
from bbcm_pipeline.baltic.inputs.source import Folders
from bbcm_pipeline.baltic.state import AuctionRun, DayRun
from bbcm_pipeline.cli.check_history import check_history
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.day_summary import findings
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.data_directory import DataDirectory


def execute(data: DataDirectory, args: Namespace) -> int:
    status = check_history(data) if args.history else 0
    return max(status, _check_day(data, args.day)) if args.day else status


def _check_day(data: DataDirectory, day: date) -> int:
    with show_progress(f"{day}: checking") as progress:
        run = DayRun(day, Folders(data, day), progress=progress)
        with run.con:
            orders.BIDS.run(run)
            energy.CURVES.run(run)
    states = "\n".join(f"{day} {a.auction}: {_state(a)}" for a in run.auctions)
    print("\n\n".join([states, *findings(run)]), flush=True)
    problems = run.problems + [a.fallback_reason for a in run.going() if a.fallback_reason]
    for problem in problems:
        print(text.printable(f"error: {day}: {problem}"), file=sys.stderr)
    return int(bool(problems))


def _state(auction: AuctionRun) -> str:
    if auction.error:
        return "cannot be cleared"
    if auction.skipped:
        return "no demand, so it would be skipped"
    if auction.fallback_reason:
        return "would be cleared by fallback"
    set_aside = len({(bid.bsp, bid.bid_id) for bid in auction.invalid_bids})
    return f"ready, with {len(auction.input.bids):,} valid bid(s) and {set_aside:,} set aside"
