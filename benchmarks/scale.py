"""`make bench-scale`: ten years of synthetic full-size days, beside one day and one month."""

import argparse
import shutil
import statistics
import tempfile
import time
import warnings
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

import dagster as dg
import duckdb

from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.orchestration.definitions import build_definitions
from benchmarks.command import timed
from benchmarks.daemon import daemon_ticks
from benchmarks.years import NEXT_DAY, clear_template, generate

_LAST = NEXT_DAY - timedelta(days=1)
_TABLES = ("clearing_prices", "bid_results", "bsp_statements", "obligations", "frr.awards")
_SENSORS = ("files_arrived", "raw_files_changed")
_MONTH = "FROM bsp_monthly_statements WHERE month = '2025-12-01' AND bsp = 'EE-01'"
_PAYMENTS = "SELECT bsp, sum(amount_eur) FROM bsp_settlement GROUP BY bsp"


def medians(measures: list[Callable[[], float]], times: int) -> list[float]:
    """They take turns, so that a machine that changes its speed favours neither."""
    rounds = [[measure() for measure in measures] for _ in range(times)]
    return [statistics.median(own) for own in zip(*rounds, strict=True)]


def command(data: DataDirectory, *arguments: object) -> float:
    return timed(data, *arguments)[0]


def client(data: DataDirectory, query: str, is_open: bool) -> float:
    began = time.perf_counter()
    with duckdb.connect(data.warehouse / "bbcm.duckdb", read_only=True) as con:
        if is_open:
            con.execute(query).fetchall()
            began = time.perf_counter()
        assert con.execute(query).fetchall()
        return time.perf_counter() - began


def publishing(data: DataDirectory) -> float:
    """The warehouse is put back afterwards. Its files are replaced by renames, so links do."""
    kept = data.root / "kept"
    for name in ("ledger", "tables"):
        shutil.copytree(
            data.warehouse / name, kept / name, copy_function=lambda a, b: Path(b).hardlink_to(a)
        )
    seconds = command(data, "publish", NEXT_DAY)
    for name in ("ledger", "tables"):
        shutil.rmtree(data.warehouse / name)
        (kept / name).rename(data.warehouse / name)
    return seconds


def ticking(data: DataDirectory, name: str, cursors: dict[str, Any]) -> Callable[[], float]:
    """The sensor's own part of a tick, once every day has been seen."""
    data.settings_file.write_text("operation.quiet_seconds = 0")
    repository = build_definitions(data).get_repository_def()
    with dg.DagsterInstance.from_config(str(data.dagster_home)) as instance:
        reference = instance.get_ref()

    def tick() -> float:
        began = time.perf_counter()
        with dg.build_sensor_context(
            instance_ref=reference, cursor=cursors.get(name), repository_def=repository
        ) as context:
            cursors[name] = repository.get_sensor_def(name).evaluate_tick(context).cursor
        return time.perf_counter() - began

    for _ in range(len(data.days()) // 50 + 3):
        tick()
    return tick


def measure(day: DataDirectory, month: DataDirectory, years: DataDirectory) -> list[list[object]]:
    rows: list[list[object]] = []

    def compare(what: str, small: DataDirectory, how: Callable[..., float], times: int = 5) -> None:
        beside(what, [partial(how, small), partial(how, years)], times)

    def beside(what: str, measures: list[Callable[[], float]], times: int) -> None:
        add(what, *medians(measures, times))

    def add(what: str, few: float, many: float) -> None:
        rows.append([what, round(few, 3), round(many, 3), round(many / few, 2)])

    # The last day is among the loose ones of its year's files, and the other in a merged month.
    middle = years.days()[len(years.days()) // 2]
    for table in _TABLES:
        for label, how, times in (
            ("bbcm sql", lambda data, q: command(data, "sql", q, "--format", "csv"), 3),
            ("new connection", partial(client, is_open=False), 9),
            ("open connection", partial(client, is_open=True), 9),
        ):
            asked = ((day, _LAST), (years, _LAST), (years, middle))
            few, *many = medians(
                [partial(how, d, f"FROM {table} WHERE delivery_day = '{on}'") for d, on in asked],
                times,
            )
            add(f"{table}, {label}", few, max(many))
    compare("a BSP's month", month, lambda data: command(data, "sql", _MONTH))
    compare("payments by BSP", month, lambda data: command(data, "sql", _PAYMENTS))
    compare("corrections", month, lambda data: command(data, "sql", "FROM corrections"))
    compare("status", month, lambda data: command(data, "status", "2025-12-01", "--to", NEXT_DAY))
    compare("publish", month, publishing)
    cursors: dict[DataDirectory, dict[str, Any]] = {month: {}, years: {}}
    for sensor in _SENSORS:
        own = [ticking(data, sensor, cursors[data]) for data in cursors]
        beside(f"{sensor}, its own code", own, 31)
    few, many = (daemon_ticks(data, cursors[data]) for data in cursors)
    for sensor in _SENSORS:
        add(f"{sensor}, a tick of the daemon", few[sensor], many[sensor])
    return rows


def megabytes(folder: Path, pattern: str = "*") -> float:
    return sum(path.stat().st_size for path in folder.rglob(pattern) if path.is_file()) / 1e6


def disk(template: DataDirectory, years: DataDirectory) -> list[list[object]]:
    shared = years.dagster_home / "history"
    indexes = megabytes(shared, "index.db") + megabytes(shared, "runs.db")
    sizes = {
        "versions and built tables": sum(
            megabytes(years.warehouse / name, "2025*") for name in ("tables", "ledger")
        ),
        "drafts": megabytes(years.warehouse / "drafts", "2025-*"),
        "Dagster, one run a day": 365
        * (indexes / len(years.days()) + megabytes(template.dagster_home, "*-*-*.db*")),
        "raw files": 365 * megabytes(template.raw),
    }
    return [[name, round(size)] for name, size in sizes.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=3650)
    parser.add_argument("--keep", type=Path, help="a folder to generate in, and to use again")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (args.keep or Path(scratch)).resolve()
        template = DataDirectory(folder / "template")
        if not template.root.exists():
            clear_template(folder)
        sizes = [
            DataDirectory(root)
            if (root := folder / str(n)).exists()
            else generate(template, root, n)
            for n in (1, 30, args.days)
        ]
        header = ["what", "one day or month, s", f"{args.days:,} days, s", "ratio"]
        print(text.table(header, measure(*sizes)), end="\n\n")
        print(text.table(["a year on disk", "MB"], disk(template, sizes[-1])))


if __name__ == "__main__":
    main()
