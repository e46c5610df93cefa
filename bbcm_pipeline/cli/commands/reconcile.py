"""`bbcm reconcile`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from bbcm_pipeline.baltic.bidder.reconcile import reconcile
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal.pages import print_page, print_warnings
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.charts.query_file import QUERY_SUFFIXES
from bbcm_pipeline.core.data_directory import DataDirectory


def add_options(command: ArgumentParser) -> None:
    options.add_days(command)
    command.add_argument("--awards", metavar="FILE", type=Path, required=True, help="your awards")
    options.add_out(command, "each award with what is due", *QUERY_SUFFIXES, ".html")


def execute(data: DataDirectory, args: Namespace) -> int:
    if args.out and args.out.resolve() == args.awards.resolve():
        raise options.UsageError("--out would replace your awards. Name another file")
    with show_progress("awards and TSOs' figures: reading"):
        found = reconcile(data, options.days_of(args), args.awards, args.out)
    print_page(found.page, rest_is=None)
    print_warnings(found.warnings)
    if args.out:
        print(args.out)
    return int(not found.is_clean)
