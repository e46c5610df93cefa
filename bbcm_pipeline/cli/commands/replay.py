"""`bbcm replay`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from bbcm_pipeline.baltic.bidder.replay import PRICE_CHANGES, run_replay
from bbcm_pipeline.baltic.bidder.replay_page import replay_page
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal.pages import print_page, print_warnings
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.privacy import writing_elsewhere


def add_options(command: ArgumentParser) -> None:
    options.add_days(command)
    command.add_argument("--bids", metavar="FILE", type=Path, required=True, help="your bids")
    command.add_argument("--name", help="under which its rows are stored; default: the file's")
    command.add_argument("--out", metavar="FILE", type=Path, help="write its charts as HTML")


def execute(data: DataDirectory, args: Namespace) -> int:
    days, changes = options.days_of(args), PRICE_CHANGES if args.out else ()
    with show_progress("TSOs' figures: reading") as shown:
        name = args.name or ""
        replay = run_replay(data, days, args.bids, name, changes, shown.day_done, shown.expect)
    print_page(page := replay_page(replay))
    print_warnings(replay.warnings)
    print("Each bid and MTU is in the table replay_results.")
    if args.out:
        with writing_elsewhere(data, args.out):
            page.write(args.out)
        print(args.out)
    return 0
