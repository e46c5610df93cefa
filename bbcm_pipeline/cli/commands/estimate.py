"""`bbcm estimate`."""

from argparse import ArgumentParser, Namespace
from datetime import date
from pathlib import Path

from bbcm_pipeline.baltic.estimate.assumptions import Assumed
from bbcm_pipeline.baltic.estimate.curves import CURVES
from bbcm_pipeline.baltic.estimate.steps import ESTIMATE, NEEDED
from bbcm_pipeline.baltic.market.calendar import name_days
from bbcm_pipeline.baltic.tso_figures.figures import nothing_published
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.questions import answer
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.data_directory import ESTIMATE_MARKER, DataDirectory


def add_options(command: ArgumentParser) -> None:
    options.add_days(command)
    command.add_argument(
        "--out", metavar="DIR", type=Path, required=True, help="a data directory of its own"
    )
    said = f"how fast the offers' prices leave the clearing price; {options.DEFAULT}"
    command.add_argument("--curve", choices=CURVES, default="even", help=said)


def execute(data: DataDirectory, args: Namespace) -> int:
    days, out = options.days_of(args), DataDirectory.find(args.out)
    stored, status = answer(data, ESTIMATE, days, out=str(out.root), curve=args.curve)
    rows = [row for done in stored for row in done.tables[0].rows.to_pylist()]
    if not (written := [row["delivery_day"] for row in rows]):
        if status:
            return status
        raise nothing_published(NEEDED, days)
    print(f"Wrote an estimated order book for {len(written):,} day(s) to {out.root}.")
    print(f"Between the published points, its curves are assumed to be {args.curve}.")
    if listed := [row["delivery_day"] for row in rows if row["has_procured_offers"]]:
        print(f"Procured offers give the part below the price on {name_days(listed)}.")
    print(f"\nAssumed in place of what is missing (each day's {ESTIMATE_MARKER} says where):")
    counts = {what: sum(what in row["assumed"] for row in rows) for what in Assumed}
    lines = [text.wrapped(f"- {what}. On {n:,} day(s).", "  ") for what, n in counts.items() if n]
    print("\n".join(lines) or "Nothing.", end="\n\n")
    if empty := [date.fromisoformat(d.partition) for d in stored if not len(d.tables[0].rows)]:
        print(f"Left out, for want of prices with volumes: {name_days(empty)}.\n")
    span = f"{written[0]}" + (f" --to {written[-1]}" if len(written) > 1 else "")
    where = f"{span} --data-dir {text.quoted(str(out.root))}"
    print(f"Next:\n  bbcm run {where}\n  bbcm compare {where}\n  bbcm study what-if {where}")
    return status
