"""`make bench-coopt`: A1 on 12 zones, 24 periods, 100 branches and 50,000 synthetic orders."""

import argparse
import tempfile
from pathlib import Path

from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.coopt.demo import write_case
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from benchmarks.command import timed

FIGURES = """
    SELECT (SELECT count(*) FROM coopt_orders),
        (SELECT count(*) FROM coopt_branches WHERE price_eur > 0), status, solve_seconds
    FROM coopt_summary
"""


def measure(seed: int) -> list[object]:
    with tempfile.TemporaryDirectory() as scratch:
        data = DataDirectory(Path(scratch))
        write_case(data.coopt / "large", 12, 24, 50_500, 100, seed)
        seconds, megabytes = timed(data, "coopt", "run", "large", "--scenario", "A1")
        with Warehouse(data.warehouse).reader() as con:
            return [seed, *con.sql(FIGURES).fetchall()[0], round(seconds, 1), round(megabytes)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, default=[1, 2])
    header = ["seed", "orders", "binding branch-hours", "status", "solve, s", "run, s", "peak, MB"]
    print(text.table(header, map(measure, parser.parse_args().seeds)))


if __name__ == "__main__":
    main()
