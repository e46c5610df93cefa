"""`make bench-studies`: the sweep of 21 limits, against one clearing of the same synthetic day."""

import argparse
import tempfile
import time
from datetime import date
from pathlib import Path

from bbcm_pipeline.baltic.clearing.volumes import clear_volumes
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.studies.inputs import auction_inputs
from bbcm_pipeline.baltic.studies.limits import Sweep
from bbcm_pipeline.baltic.studies.study import LimitsStudy, Work
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.processes import relax_garbage_collection
from benchmarks.clearing import SHARED, prepare


def measure(data: DataDirectory, day: date) -> list[object]:
    [auction] = auction_inputs(data, day, [Auction.FRR])
    study = LimitsStudy()
    began = time.monotonic()
    clear_volumes(auction)
    single = time.monotonic() - began
    work = Work(data, "", {}, data.cache / str(day), lambda _: None, day, {})
    points = Sweep(auction, work).over(study.limits_pct)
    sweep = time.monotonic() - began - single
    gap = max(100 * r.gap_eur / r.bid_cost_eur for p in points for r in (p.first, p.second))
    return [day, round(single, 1), round(sweep, 1), round(sweep / single, 1), round(gap, 2)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    usual = [date(2026, 5, 4), *([date(2026, 4, 2), date(2026, 4, 3)] if SHARED.is_dir() else [])]
    parser.add_argument("days", nargs="*", type=date.fromisoformat, default=usual)
    relax_garbage_collection()
    with tempfile.TemporaryDirectory() as scratch:
        rows = [
            measure(data, day) for data, day in prepare(Path(scratch), parser.parse_args().days)
        ]
    print(text.table(["day", "one clearing, s", "sweep, s", "clearings", "largest gap, %"], rows))


if __name__ == "__main__":
    main()
