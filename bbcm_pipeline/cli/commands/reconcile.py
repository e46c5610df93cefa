"""`bbcm reconcile`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from bbcm_pipeline.baltic.bidder.reconcile import reconcile
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal.pages import print_page, print_warnings
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.data_directory import DataDirectory


def add_options(command: ArgumentParser) -> None:
    options.add_days(command)
    command.add_argument("--awards", metavar="FILE", type=Path, required=True, help="your awards")


def execute(data: DataDirectory, args: Namespace) -> int:
    with show_progress("awards and TSOs' figures: reading"):
        found = reconcile(data, options.days_of(args), args.awards)
    print_page(found.page, rest_is=None)
    print_warnings(found.warnings)
    return int(not found.is_clean)
