"""`bbcm explain`."""

import textwrap
from argparse import Namespace

from bbcm_pipeline.baltic.outputs.days import stored_days
from bbcm_pipeline.baltic.outputs.explain import bids
from bbcm_pipeline.baltic.outputs.explain.prices import explain_price
from bbcm_pipeline.baltic.results import stored
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.interrupts import prompt_interrupts
from bbcm_pipeline.core.data_directory import DataDirectory

_WIDTH = 100


def execute(data: DataDirectory, args: Namespace) -> int:
    tables = (*stored.TABLES, *bids.TABLES)
    with (
        prompt_interrupts(),
        stored_days(data, args.day, args.day, tables, args.result_version) as days,
    ):
        con, versions = days.con, days.versions[args.day]
        if versions.is_one_of_several:
            print(f"{args.day}: {versions.names}.", end="\n\n")
        if args.price:
            paragraphs = explain_price(con, args.day, *args.price)
        else:
            paragraphs = bids.explain_bid(con, args.day, args.bsp, args.bid_id, args.at)
        for paragraph in paragraphs:
            print("\n  ".join(_wrapped(paragraph)), end="\n\n", flush=True)
    return 0


def _wrapped(paragraph: str) -> list[str]:
    return [
        part
        for line in text.printable(paragraph).splitlines()
        for part in textwrap.wrap(line, _WIDTH, break_on_hyphens=False, break_long_words=False)
    ]
