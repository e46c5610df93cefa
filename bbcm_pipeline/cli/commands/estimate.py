"""`bbcm estimate`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from bbcm_pipeline.baltic.estimate.assumptions import Assumed
from bbcm_pipeline.baltic.estimate.run import run_estimate
from bbcm_pipeline.baltic.market.calendar import name_days
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.pages import print_warnings
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.data_directory import ESTIMATE_MARKER, DataDirectory


def add_options(command: ArgumentParser) -> None:
    options.add_days(command)
    command.add_argument(
        "--out", metavar="DIR", type=Path, required=True, help="a data directory of its own"
    )
    command.add_argument(
        "--curve",
        choices=("flat", "even", "steep"),
        default="even",
        help=f"how fast the offers' prices leave the clearing price; {options.DEFAULT}",
    )


def execute(data: DataDirectory, args: Namespace) -> int:
    days, out = options.days_of(args), DataDirectory.find(args.out)
    with show_progress("TSOs' figures: reading", len(days)) as shown:
        done = run_estimate(data, days, out, args.curve, shown.day_done, shown.expect)
    if written := done.written:
        print(f"Wrote an estimated order book for {len(written):,} day(s) to {out.root}.")
        print(f"Between the published points, its curves are assumed to be {args.curve}.")
        if listed := done.with_procured_offers:
            print(f"Procured offers give the part below the price on {name_days(listed)}.")
        print(f"\nAssumed in place of what is missing (each day's {ESTIMATE_MARKER} says where):")
        for what in (what for what in Assumed if what in done.assumed):
            print(text.wrapped(f"- {what}. On {len(done.assumed[what]):,} day(s).", "  "))
        print("Nothing.\n" if not done.assumed else "")
    if done.skipped:
        print(f"Left out, for want of prices with volumes: {name_days(done.skipped)}.\n")
    print_warnings(done.warnings)
    if written:
        span = f"{written[0]}" + (f" --to {written[-1]}" if len(written) > 1 else "")
        where = f"{span} --data-dir {text.quoted(str(out.root))}"
        print(f"Next:\n  bbcm run {where}\n  bbcm compare {where}\n  bbcm study what-if {where}")
    text.print_errors(done.problems)
    return int(bool(done.problems))
