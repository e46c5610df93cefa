"""`make bench-backfill`: what a small synthetic day costs in a backfill, with one job and two."""

import argparse
import tempfile
from datetime import date, timedelta
from pathlib import Path

from bbcm_pipeline.cli.terminal import text
from benchmarks.command import timed
from tests.support.site import Site


def measure(days: int, jobs: int) -> float:
    dates = [str(date(2026, 1, 1) + timedelta(days=n)) for n in range(days)]
    with tempfile.TemporaryDirectory() as scratch:
        site = Site(Path(scratch))
        for price, day in enumerate(dates, 1):
            site.write_both_auctions(day, price)
        return timed(site.data, "run", dates[0], "--to", dates[-1], "--jobs", jobs)[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=60)
    days = parser.parse_args().days
    seconds = {jobs: measure(days, jobs) for jobs in (1, 2)}
    rows = [
        (jobs, round(total, 1), round(total / days, 2), round(seconds[1] / total, 2))
        for jobs, total in seconds.items()
    ]
    print(text.table(["jobs", f"{days} days, s", "a day, s", "speed-up"], rows))


if __name__ == "__main__":
    main()
