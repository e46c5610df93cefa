"""`bbcm fetch`."""

import sys
from argparse import Namespace

from bbcm_pipeline.baltic.inputs.fetch.download import fetch_history
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.data_directory import DataDirectory

_SHOWN = 10


def execute(data: DataDirectory, args: Namespace) -> int:
    with show_progress("history: finding what is missing") as progress:
        fetched = fetch_history(data, args.day, args.to or args.day, progress)
    if not fetched.needed:
        print(f"{data.general_history} has all that these days need.")
        return 0
    print(f"Wrote {fetched.rows:,} rows in {fetched.files:,} file(s) to {data.general_history}.")
    if empty := fetched.without_data:
        more = [f"... and {len(empty) - _SHOWN:,} more."] * (len(empty) > _SHOWN)
        print(text.listed("The platform has nothing new for", empty[:_SHOWN] + more))
    if fetched.warnings:
        print(text.listed("Warnings", fetched.warnings))
    print("`bbcm check --history` shows coverage and gaps.", flush=True)
    for problem in fetched.problems:
        print(text.printable(f"error: {problem}"), file=sys.stderr)
    if fetched.problems:
        print("The same command goes on with what is still missing.", file=sys.stderr)
    return int(bool(fetched.problems))
