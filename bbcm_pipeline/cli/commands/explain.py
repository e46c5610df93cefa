"""`bbcm explain`."""

from argparse import ArgumentParser, Namespace

from bbcm_pipeline.baltic.outputs.days import stored_days
from bbcm_pipeline.baltic.outputs.explain import bids
from bbcm_pipeline.baltic.outputs.explain.prices import explain_price
from bbcm_pipeline.baltic.results import stored
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.interrupts import prompt_interrupts
from bbcm_pipeline.core.data_directory import DataDirectory


def add_options(command: ArgumentParser) -> None:
    options.add_day(command)
    command.add_argument("bsp", metavar="BSP", nargs="?", help="the bidder's name")
    command.add_argument("bid_id", metavar="BID_ID", nargs="?", help="its bid")
    command.add_argument("--at", metavar="TIME", help="only the MTU at this time, like 08:15")
    command.add_argument(
        "--price", nargs=3, metavar=("AREA", "PRODUCT", "TIME"), help="explain this price instead"
    )
    options.add_result_version(command)


def execute(data: DataDirectory, args: Namespace) -> int:
    if args.bsp if args.price else args.bid_id is None:
        raise options.UsageError(
            "explain needs either BSP and BID_ID, or --price AREA PRODUCT TIME"
        )
    tables = (*stored.TABLES, *bids.TABLES)
    with (
        prompt_interrupts(),
        stored_days(data, [args.day], tables, args.result_version) as days,
    ):
        con, versions = days.con, days.versions[args.day]
        if versions.is_one_of_several:
            print(f"{args.day}: {versions.names}.", end="\n\n")
        if args.price:
            paragraphs = explain_price(con, args.day, *args.price)
        else:
            paragraphs = bids.explain_bid(con, args.day, args.bsp, args.bid_id, args.at)
        for paragraph in paragraphs:
            lines = "\n".join(map(text.wrapped, paragraph.split("\n")))
            print(lines.replace("\n", "\n  "), end="\n\n", flush=True)
    return 0
