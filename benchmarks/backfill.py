"""`make bench-backfill`: what a small synthetic day costs in a backfill, beside the release."""

import argparse
import tempfile
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path

from bbcm_pipeline.cli.terminal import text
from benchmarks import release
from benchmarks.command import BBCM, timed
from tests.support.site import Site

# The two take turns, so that a machine that changes its speed favours neither.
_TURNS = 3


def backfill(site: Site, dates: list[str], program: Sequence[str], *options: object) -> float:
    for price, day in enumerate(dates, 1):
        site.write_both_auctions(day, price)
    return timed(site.data, "run", dates[0], "--to", dates[-1], *options, program=program)[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=20, help="in each of the three turns")
    args = parser.parse_args()
    days = args.days
    runs = {
        f"release {release.NAME}": (release.released_bbcm(), "released"),
        "this one": (BBCM, "own"),
        "again, with nothing changed": (BBCM, "own"),
        "--jobs 2": (BBCM, "double", "--jobs", 2),
    }
    with tempfile.TemporaryDirectory() as scratch:
        seconds = dict.fromkeys(runs, 0.0)
        for turn in range(_TURNS):
            dates = [str(date(2026, 1, 1) + timedelta(turn * days + n)) for n in range(days)]
            for name, (program, folder, *options) in runs.items():
                seconds[name] += backfill(Site(Path(scratch) / folder), dates, program, *options)
        # A second solve would leave a draft whose time differs from the published one.
        [(solved,)] = Site(Path(scratch) / "own").query("""
            SELECT count(*) FROM (
                (FROM fcr.auction_summary UNION ALL FROM frr.auction_summary)
                EXCEPT FROM auction_summary
            )
        """)
    first, count = next(iter(seconds.values())), _TURNS * days
    rows = [
        (name, round(s, 1), round(s / count, 2), round(s / first, 2)) for name, s in seconds.items()
    ]
    print(text.table(["backfill", f"{count} days, s", "a day, s", "of the release's"], rows))
    print(f"Auctions solved again with nothing changed: {solved}")


if __name__ == "__main__":
    main()
