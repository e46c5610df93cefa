"""`make bench-eac`: the whole of `bbcm eac run` on synthetic days of a published day's size."""

import argparse
import shutil
import tempfile
from datetime import date
from pathlib import Path

from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from bbcm_pipeline.eac.demo import write_eac_day
from benchmarks.command import timed
from tests.support.site import SHARED

DAY = date(2026, 11, 1)
REFERENCE = SHARED / "bench-hard" / "raw" / "eac" / str(DAY)
FIGURES = """
    SELECT count(*), count(DISTINCT basket_id), any_value(solve_seconds),
        round(any_value(100 * (bound_gbp / welfare_gbp - 1)), 3)
    FROM eac_order_results, eac_summary WHERE side = 'sell'
"""


def measure(seed: int) -> list[object]:
    with tempfile.TemporaryDirectory() as scratch:
        data = DataDirectory(Path(scratch))
        if seed:
            write_eac_day(data.eac / str(DAY), DAY, 300, seed)
        else:
            shutil.copytree(REFERENCE, data.eac / str(DAY), copy_function=shutil.copyfile)
        seconds, megabytes = timed(data, "eac", "run", DAY)
        with Warehouse(data.warehouse).reader() as con:
            figures = con.sql(FIGURES).fetchall()[0]
        return [seed or "reference", *figures, round(seconds, 1), round(megabytes)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    seeds = ([0] if REFERENCE.is_dir() else []) + [1, 2]
    parser.add_argument("seeds", nargs="*", type=int, default=seeds, help="0: the reference day")
    header = ["seed", "rows", "baskets", "solve, s", "gap, %", "run, s", "peak, MB"]
    print(text.table(header, map(measure, parser.parse_args().seeds)))


if __name__ == "__main__":
    main()
