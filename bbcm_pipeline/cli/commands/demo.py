"""`bbcm demo`."""

from argparse import ArgumentParser, Namespace
from datetime import date
from functools import partial
from pathlib import Path

from bbcm_pipeline.baltic.demo.sample import write_day
from bbcm_pipeline.baltic.demo.tso_figures import AWARDS, BIDS, write_tso_figures
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.commands.report import write_report
from bbcm_pipeline.cli.commands.run import run_days
from bbcm_pipeline.cli.day_order import DayOrder
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.cli.terminal.samples import sample_directory, write_sample
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

_QUERY = "SELECT * FROM bsp_statements ORDER BY amount_eur DESC"
_STAND_IN = (
    "A day without a result has those of a quick stand-in, which takes every bid as simple and "
    "divisible. So `bbcm compare` will find differences."
)


def add_options(command: ArgumentParser) -> None:
    options.add_default(command, "--day", options.day, options.DEMO_DAY, "the first day")
    options.add_last_day(command)
    options.add_flag(command, "--no-clear", "only write the days' files")
    options.add_default(command, "--bids", options.between(60, 10_000), 150, "how many a day")
    options.add_default(command, "--seed", options.SEED, 1, "another gives other bids")


def execute(data: DataDirectory, args: Namespace) -> int:
    target, days = sample_directory(data), options.days_of(args)
    for day in days:
        write = partial(write_day, day=day, bids=args.bids, seed=args.seed)
        write_sample(target.day(day), f"day of {args.bids:,} bids, with history,", write)
    print()
    if not args.no_clear:
        if status := run_days(target, [DayOrder(day) for day in days]):
            return status
        _print_payments(target, days)
    with show_progress("TSOs' figures: writing", len(days)) as shown:
        write_tso_figures(target, days, shown.day_done)
    print(f"Wrote synthetic figures of the TSOs to {target.tso_figures}.")
    print(f"{text.wrapped(_STAND_IN)}\n" if args.no_clear else "")
    span = f"{days[0]}" + (f" --to {days[-1]}" if len(days) > 1 else "")
    commands = [
        f"run {span}" if args.no_clear else f'sql "{_QUERY}"',
        f"evaluate {span} --clear-again --out evaluation.html",
        f"compare {span}",
        f"replay {span} --bids {_shown(target.root / BIDS)} --out replay.html",
        f"reconcile {span} --awards {_shown(target.root / AWARDS)}",
        f"estimate {span} --out {_shown(target.root / 'estimate')}",
        "ui",
    ]
    where = "" if target == DataDirectory.find() else f" --data-dir {text.quoted(str(target.root))}"
    print("\n  ".join(["Next:", *(f"bbcm {command}{where}" for command in commands)]))
    if not args.no_clear:
        report = target.reports / f"{span.replace(' --to ', '_')}.html"
        write_report(target, days, report, public=False)
        print(f"\nOpen the report in a browser: {report}")
    return 0


def _shown(path: Path) -> str:
    here = Path.cwd()
    return text.quoted(str(path.relative_to(here) if path.is_relative_to(here) else path))


def _print_payments(data: DataDirectory, days: list[date]) -> None:
    with Warehouse(data.warehouse).reader() as con:
        for header, query in (
            (["best-paid BSPs", "EUR"], "SELECT bsp, sum(amount_eur) FROM bsp_statements"),
            (["TSO", "net cost EUR"], "SELECT area, sum(net_cost_eur) FROM tso_statements"),
        ):
            rows = con.sql(f"""
                {query} WHERE delivery_day BETWEEN '{days[0]}' AND '{days[-1]}'
                GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 5
            """)
            print(text.table(header, rows.fetchall(), grouped=True), end="\n\n")
