"""`make bench`: the whole of `bbcm run` on full-size days, beside the baseline."""

import argparse
import json
import multiprocessing
import shutil
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from statistics import geometric_mean

from bbcm_pipeline.baltic.demo.sample import write_day
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.studies.inputs import auction_inputs
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from benchmarks.baseline import solve_baseline
from benchmarks.command import timed

SHARED = Path(__file__).resolve().parents[2] / "shared" / "bench"
STEPS = ("curtailed_mw", "reverse_substitution_mw", "backup_mw", "second_level_mw", "objective_eur")
# Bids, and supply as a share of the usual.
GENERATED = {date(2026, 5, 4): (300, 1.0), date(2026, 5, 5): (300, 0.3)}
# The baseline finds nothing useful on larger days.
BASELINE_BIDS = 1100
USUAL_BIDS = range(250, 351)


@dataclass(frozen=True)
class Measured:
    """Time and memory are the whole run's. The rest is the FRR auction's."""

    data: DataDirectory
    day: date
    bids: int
    seconds: float
    megabytes: float
    solve_seconds: float
    totals: tuple[float, ...]
    bound: float
    gap_pct: float


def measure(data: DataDirectory, day: date) -> Measured:
    seconds, megabytes = timed(data, "run", day)
    with Warehouse(data.warehouse).reader() as con:
        [(bids,)] = con.sql("SELECT count(DISTINCT (bsp, bid_id)) FROM bid_results").fetchall()
        [row] = con.sql(f"""
            SELECT {", ".join(STEPS)}, bound_eur, solve_seconds, bid_cost_eur
            FROM auction_summary WHERE auction = 'FRR'
        """).fetchall()
    *totals, bound, solve_seconds, bid_cost = map(float, row)
    gap = 100 * (totals[-1] - bound) / bid_cost
    return Measured(data, day, bids, seconds, megabytes, solve_seconds, tuple(totals), bound, gap)


def no_worse(totals: tuple[float, ...], than: tuple[float, ...]) -> bool:
    """The first step that differs decides."""
    differences = (a - b for a, b in zip(totals, than, strict=False) if abs(a - b) > 0.05)
    return next(differences, 0 if len(totals) >= len(than) else 1) <= 0


def baseline_seconds(ours: Measured, cap: float) -> tuple[float, bool]:
    """How long the baseline ran, and whether it had then reached our result."""
    [auction] = auction_inputs(ours.data, ours.day, [Auction.FRR])
    result = solve_baseline(auction, cap, good_enough=ours.totals[-1] + 0.01)
    return result.seconds, no_worse(result.totals, ours.totals)


def prepare(scratch: Path, wanted: list[date]) -> list[tuple[DataDirectory, date]]:
    """A new data directory for each day, so that each pays for a cold start."""
    shared = {date.fromisoformat(path.name): path for path in SHARED.glob("raw/20*")}
    days = []
    for day in wanted or sorted([*shared, *GENERATED]):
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


def report(results: list[Measured], baselines: dict[date, tuple[float, bool]]) -> None:
    scip = json.loads((SHARED / "scip.json").read_text()) if SHARED.is_dir() else {}
    rows = []
    for r in results:
        recorded = scip.get(str(r.day), {}).get("FRR")
        seconds, reached = baselines.get(r.day, (None, False))
        rows.append(
            (
                *(
                    r.day,
                    r.bids,
                    round(r.seconds, 1),
                    round(r.megabytes),
                    round(r.solve_seconds, 1),
                ),
                *(round(r.totals[-1]), round(r.bound), f"{r.gap_pct:.3f}"),
                recorded and no_worse(r.totals, tuple(recorded[step] for step in STEPS)),
                seconds and f"{'' if reached else '> '}{seconds:.0f}",
            )
        )
    header = ["day", "bids", "run s", "peak MB", "solve s", "objective", "bound", "gap %"]
    print(text.table([*header, "no worse than scip.json", "baseline s"], rows, grouped=True))
    if usual := [r for r in results if r.bids in USUAL_BIDS and r.day in baselines]:
        solve = geometric_mean(baselines[r.day][0] / r.solve_seconds for r in usual)
        whole = geometric_mean(baselines[r.day][0] / r.seconds for r in usual)
        print(
            f"\nOn the {len(usual)} days of 300 bids, the baseline takes at least {solve:.1f} "
            f"times our solve, and {whole:.1f} times our whole run (geometric means)."
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", nargs="*", type=date.fromisoformat, help="default: all")
    parser.add_argument("--cap", type=float, default=240, help="the baseline's seconds; 0 skips it")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        results = [measure(data, day) for data, day in prepare(Path(scratch), args.days)]
        if args.cap:
            print("Our runs are done. The baseline follows.", file=sys.stderr)
        rivals = [r for r in results if r.bids <= BASELINE_BIDS and args.cap]
        # SCIP uses one core, so two days run at once, after our own runs have ended.
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            times = pool.map(baseline_seconds, rivals, [args.cap] * len(rivals))
            baselines = {r.day: seconds for r, seconds in zip(rivals, times, strict=True)}
    report(results, baselines)


if __name__ == "__main__":
    main()
