"""`bbcm fetch`."""

import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from bbcm_pipeline.baltic.history.fetch import Fetched, fetch_history
from bbcm_pipeline.baltic.history.transparency_platform import TOKEN_VARIABLE
from bbcm_pipeline.baltic.tso_figures.fetch import fetch_tso_figures
from bbcm_pipeline.baltic.tso_figures.staging import PublishedFolder
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import first_of
from bbcm_pipeline.orchestration.questions import stage_whole

_SHOWN = 10


def add_options(command: ArgumentParser) -> None:
    options.add_days(command)
    options.add_flag(command, "--published", "download the TSOs' figures instead")


def execute(data: DataDirectory, args: Namespace) -> int:
    days = args.day, args.to or args.day
    if not args.published:
        with show_progress("history: finding what is missing") as progress:
            fetched = fetch_history(data, *days, progress)
        return _report(fetched, data.general_history, "The platform has", "--history")
    with show_progress("TSOs' figures: finding what is missing") as progress:
        fetched = fetch_tso_figures(data, *days, progress)
        progress("TSOs' figures: storing")
        errors = stage_whole(folder := PublishedFolder(data), progress)
        figures = [*map(folder.figures, folder.tables)]
        # A wrong file fails the command only on the days that it concerns.
        if any(own.errors() for own in figures):
            errors = [error for own in figures for error in own.errors(*days)]
    if not os.environ.get(TOKEN_VARIABLE):
        print(f"No NTCs or procured offers are fetched, since {TOKEN_VARIABLE} is not set.")
    status = _report(fetched, data.raw, "There is", "--published")
    text.print_errors(errors)
    return int(bool(status or errors))


def _report(fetched: Fetched, folder: Path, source_has: str, flag: str) -> int:
    if not fetched.needed:
        print(f"{folder} has all that these days need.")
        return 0
    print(f"Wrote {fetched.rows:,} rows in {fetched.files:,} file(s) to {folder}.")
    empty = text.listed(f"{source_has} nothing new for", first_of(fetched.without_data, _SHOWN))
    for section in filter(None, [empty, text.listed("Warnings", fetched.warnings)]):
        print(section)
    print(f"`bbcm check {flag}` shows coverage and gaps.", flush=True)
    text.print_errors(fetched.problems)
    if fetched.problems:
        print("The same command goes on with what is still missing.", file=sys.stderr)
    return int(bool(fetched.problems))
