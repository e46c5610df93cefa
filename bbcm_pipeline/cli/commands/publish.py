"""`bbcm publish`: the drafts as they are stored. It clears nothing."""

from argparse import ArgumentParser, Namespace

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.outputs.drafts import stored_draft
from bbcm_pipeline.baltic.pipeline.parts import Part
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.commands.run import run_days
from bbcm_pipeline.cli.day_order import DayOrder
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError


def add_options(command: ArgumentParser) -> None:
    options.add_day(command)
    options.add_auction(command)
    options.add_correction(command)


def execute(data: DataDirectory, args: Namespace) -> int:
    ready, problems = [], []
    for auction in [Auction(args.auction)] if args.auction else Auction:
        try:
            if stored_draft(data, args.day, auction):
                ready.append(auction)
        except BbcmError as error:
            problems.append(str(error))
    if not (ready or problems):
        raise BbcmError(f"There is no draft for {args.day}. Run `bbcm run {args.day} --draft`.")
    order = DayOrder(args.day, tuple(ready), part=Part.PUBLISH, correction=args.correction or "")
    status = run_days(data, [order]) if ready else 1
    text.print_errors(problems, args.day)
    return max(status, bool(problems))
