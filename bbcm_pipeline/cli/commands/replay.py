"""`bbcm replay`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from bbcm_pipeline.baltic.bidder.steps import REPLAY
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.questions import answer
from bbcm_pipeline.core.data_directory import DataDirectory


def add_options(command: ArgumentParser) -> None:
    options.add_days(command)
    command.add_argument("--bids", metavar="FILE", type=Path, required=True, help="your bids")
    command.add_argument("--name", help="under which its rows are stored; default: the file's")
    command.add_argument("--out", metavar="FILE", type=Path, help="write its charts as HTML")


def execute(data: DataDirectory, args: Namespace) -> int:
    bids, out = (str(path.absolute()) if path else "" for path in (args.bids, args.out))
    days, name = options.days_of(args), args.name or ""
    stored, status = answer(data, REPLAY, days, "which --out shows", bids=bids, name=name, out=out)
    if stored:
        print(
            "Each bid and MTU is in the table replay_results.", *filter(None, [args.out]), sep="\n"
        )
    return status
