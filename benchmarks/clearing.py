"""`make bench`: the whole of `bbcm run` on each day."""

import argparse
import json
import multiprocessing
import shutil
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb

from bbcm_pipeline.baltic.demo.sample import write_day
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.studies.inputs import auction_inputs
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.data_directory import DataDirectory
from benchmarks import release
from benchmarks.baseline import solve_baseline
from benchmarks.command import BBCM, timed

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
STEPS = ("curtailed_mw", "reverse_substitution_mw", "backup_mw", "second_level_mw", "objective_eur")
# Bids, and supply as a share of the usual.
GENERATED = {date(2026, 5, 4): (300, 1.0), date(2026, 5, 5): (300, 0.3)}
# The baseline finds nothing useful on larger days.
BASELINE_BIDS = 1100


@dataclass(frozen=True)
class Measured:
    """Time and memory are the whole run's. The rest is the FRR auction's."""

    data: DataDirectory
    day: date
    bids: int
    seconds: float
    megabytes: float
    status: str
    solve_seconds: float
    totals: tuple[float, ...]
    gap_pct: float


def measure(data: DataDirectory, day: date, program: Sequence[str] = BBCM) -> Measured:
    seconds, megabytes = timed(data, "run", day, program=program)
    with duckdb.connect(data.warehouse / "bbcm.duckdb", read_only=True) as con:
        [(bids,)] = con.sql("SELECT count(DISTINCT (bsp, bid_id)) FROM bid_results").fetchall()
        [(status, *row)] = con.sql(f"""
            SELECT status, {", ".join(STEPS)}, bound_eur, solve_seconds, bid_cost_eur
            FROM auction_summary WHERE auction = 'FRR'
        """).fetchall()
    *totals, bound, solve_seconds, bid_cost = map(float, row)
    gap = 100 * (totals[-1] - bound) / bid_cost
    return Measured(data, day, bids, seconds, megabytes, status, solve_seconds, tuple(totals), gap)


def no_worse(totals: tuple[float, ...], than: tuple[float, ...]) -> bool:
    """The first step that differs decides."""
    differences = (a - b for a, b in zip(totals, than, strict=False) if abs(a - b) > 0.05)
    return next(differences, 0 if len(totals) >= len(than) else 1) <= 0


def baseline_seconds(ours: Measured, cap: float) -> str:
    """How long the baseline ran until it had our result."""
    [auction] = auction_inputs(ours.data, ours.day, [Auction.FRR])
    result = solve_baseline(auction, cap, good_enough=ours.totals[-1] + 0.01)
    return f"{'' if no_worse(result.totals, ours.totals) else '> '}{result.seconds:.0f}"


def prepare(scratch: Path, wanted: list[date]) -> list[tuple[DataDirectory, date]]:
    """A new data directory for each day, so that each pays for a cold start."""
    folders = [*ROOT.glob("data/raw/2026-01-14"), *SHARED.glob("bench*/raw/20*")]
    shared = {date.fromisoformat(path.name): path for path in folders}
    usual = [day for day, path in shared.items() if "bench-many" not in path.parts]
    days = []
    for day in wanted or sorted([*usual, *GENERATED]):
        data = DataDirectory(scratch / str(day))
        if day in shared:
            data.day(day).mkdir(parents=True)
            for path in shared[day].iterdir():
                shutil.copyfile(path, data.day(day) / path.name)
        else:
            bids, supply = GENERATED.get(day, (300, 1.0))
            write_day(data.day(day), day, bids, seed=1, supply=supply)
        days.append((data, day))
    return days


def row_of(run: Measured, name: str) -> list[object]:
    path = SHARED / "bench" / "scip.json"
    scip = (json.loads(path.read_text()) if path.exists() else {}).get(str(run.day), {}).get("FRR")
    return [
        *(run.day, run.bids, name, round(run.seconds, 1)),
        *(round(run.megabytes), round(run.solve_seconds, 1), run.status, round(run.totals[-1])),
        f"{run.gap_pct:.3f}",
        scip and no_worse(run.totals, tuple(scip[step] for step in STEPS)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", nargs="*", type=date.fromisoformat, help="default: the usual ones")
    parser.add_argument("--cap", type=float, default=0, help="seconds for SCIP as a baseline")
    parser.add_argument("--release", action="store_true", help="also with the last release")
    args = parser.parse_args()
    released = release.released_bbcm() if args.release else None
    header = ["day", "bids", "release", "run s", "peak MB", "solve s", "status"]
    header += ["objective", "gap %", "no worse than scip.json"]
    with tempfile.TemporaryDirectory() as scratch:
        rows, ours = [], []
        for data, day in prepare(Path(scratch), args.days):
            if released:
                # In turn, so that a machine that changes its speed favours neither.
                copy = DataDirectory(Path(shutil.copytree(data.root, f"{data.root}-released")))
                rows.append(row_of(measure(copy, day, released), release.NAME))
            ours.append(measure(data, day))
            rows.append(row_of(ours[-1], "this"))
            print(*rows[-1], file=sys.stderr)
        print(text.table(header, rows, grouped=True))
        if rivals := [run for run in ours if args.cap and run.bids <= BASELINE_BIDS]:
            # SCIP uses one core, so two days run at once, after our own runs have ended.
            with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
                times = pool.map(baseline_seconds, rivals, [args.cap] * len(rivals))
                days = (run.day for run in rivals)
                print(text.table(["day", "baseline s"], zip(days, times, strict=True)))


if __name__ == "__main__":
    main()
