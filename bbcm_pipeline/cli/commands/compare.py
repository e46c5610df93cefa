"""`bbcm compare`. A difference is a finding, and no failure."""

from argparse import ArgumentParser, Namespace

from bbcm_pipeline.baltic.comparison.page import comparison_page
from bbcm_pipeline.baltic.comparison.run import run_comparison
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.pages import print_page, print_warnings
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.data_directory import DataDirectory


def add_options(command: ArgumentParser) -> None:
    options.add_days(command)


def execute(data: DataDirectory, args: Namespace) -> int:
    days = options.days_of(args)
    with show_progress("TSOs' figures: reading", len(days)) as shown:
        found = run_comparison(data, days, shown.day_done)
    print_page(comparison_page(data, found), "in the table published_rule_checks")
    print_warnings(found.warnings)
    text.print_errors(found.problems)
    return int(bool(found.problems))
