"""`make bench-eac`: the whole of `bbcm eac run` on synthetic days of real size."""

import argparse
import tempfile
from datetime import date
from pathlib import Path

from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from bbcm_pipeline.eac.demo import write_eac_day
from benchmarks.command import timed

DAY = date(2026, 1, 15)
FIGURES = """
    SELECT count(DISTINCT basket_id), count(DISTINCT order_id),
        round(100 * count(DISTINCT basket_id) FILTER (is_looped) / count(DISTINCT basket_id)),
        any_value(solve_seconds), round(any_value(100 * (bound_gbp / welfare_gbp - 1)), 3)
    FROM (
        SELECT *, count(DISTINCT basket_id) OVER (PARTITION BY family) > 1 AS is_looped
        FROM eac_order_results WHERE side = 'sell'
    ), eac_summary
"""


def measure(seed: int) -> list[object]:
    with tempfile.TemporaryDirectory() as scratch:
        data = DataDirectory(Path(scratch))
        write_eac_day(data.eac / str(DAY), DAY, 300, seed)
        seconds, megabytes = timed(data, "eac", "run", DAY)
        with Warehouse(data.warehouse).reader() as con:
            return [seed, *con.sql(FIGURES).fetchall()[0], round(seconds, 1), round(megabytes)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, default=[1, 2, 3])
    header = ["seed", "baskets", "orders", "looped, %", "solve, s", "gap, %", "run, s", "peak, MB"]
    print(text.table(header, map(measure, parser.parse_args().seeds)))


if __name__ == "__main__":
    main()
