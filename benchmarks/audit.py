"""`make bench-audit`: the time of `bbcm verify` and the size of the report, on full-size days."""

import argparse
import tempfile
from datetime import date
from pathlib import Path

from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.data_directory import DataDirectory
from benchmarks import clearing
from benchmarks.command import timed


def measure(data: DataDirectory, day: date) -> list[object]:
    bids = clearing.measure(data, day).bids
    verify, _ = timed(data, "verify", day)
    page = data.root / "report.html"
    report, _ = timed(data, "report", day, "--out", page)
    return [day, bids, round(verify, 1), round(report, 1), round(page.stat().st_size / 1e6, 1)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", nargs="*", type=date.fromisoformat, help="default: all")
    with tempfile.TemporaryDirectory() as scratch:
        days = clearing.prepare(Path(scratch), parser.parse_args().days)
        rows = [measure(data, day) for data, day in days]
    print(text.table(["day", "bids", "verify, s", "report, s", "report, MB"], rows))


if __name__ == "__main__":
    main()
