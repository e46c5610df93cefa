"""`make bench-scale`: ten years of synthetic full-size days, beside none and one month."""

import argparse
import shutil
import statistics
import subprocess
import sys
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

_TABLES = ("clearing_prices", "bid_results", "bsp_statements", "obligations", "frr.awards")
_SENSORS = ("files_arrived", "raw_files_changed")
_MONTH = "FROM bsp_monthly_statements WHERE month = '2025-12-01' AND bsp = 'EE-01'"
_PAYMENTS = "SELECT bsp, sum(amount_eur) FROM bsp_settlement GROUP BY bsp"
_OLD, _UV = "duckdb==1.0.0", Path(__file__).resolve().parents[1] / ".tools" / "bin" / "uv"
_CLIENT = """
import duckdb, sys, time
began = time.perf_counter()
assert duckdb.connect(sys.argv[1], read_only=True).execute(sys.argv[2]).fetchall()
print(time.perf_counter() - began)
"""


def medians(measures: list[Callable[[], float]], times: int) -> list[float]:
    """They take turns, so that a machine that changes its speed favours neither."""
    rounds = [[measure() for measure in measures] for _ in range(times)]
    return [statistics.median(own) for own in zip(*rounds, strict=True)]


def command(data: DataDirectory, *arguments: object) -> float:
    return timed(data, *arguments)[0]


def client(data: DataDirectory, query: str, site: Path | None = None) -> float:
    """Opening the catalogue included. `site` is a folder with another release of DuckDB."""
    call = [sys.executable, "-c", _CLIENT, data.warehouse / "bbcm.duckdb", query]
    return float(subprocess.check_output(call, cwd=site))


def old_client(folder: Path) -> Path:
    install = [_UV, "pip", "install", "--quiet", "--no-deps", "--python", sys.executable]
    subprocess.run([*install, "--target", site := folder / "duckdb-1", _OLD], check=True)
    return site


def publishing(data: DataDirectory) -> tuple[float, int, int]:
    """Seconds, and the bytes of its tables and of its ledgers. The warehouse is put back."""
    store = data.warehouse / "store"
    ledgers = {path: path.read_bytes() for path in store.glob("ledger/*")}
    seconds = command(data, "publish", NEXT_DAY)
    folders = list(store.glob(f"tables/*/*.{NEXT_DAY}.*"))
    size = sum(path.stat().st_size for folder in folders for path in folder.iterdir())
    # Each entry was a stroke of its own, which wrote its ledger anew.
    lines = sum((store / "ledger" / f"{own.parent.name}.csv").stat().st_size for own in folders)
    for path, content in ledgers.items():
        path.write_bytes(content)
    for folder in folders:
        shutil.rmtree(folder)
    return seconds, size, lines


def queries(years: DataDirectory, site: Path) -> list[list[object]]:
    """All rows of a day in the middle, and every column of the 31 days from it."""
    first = years.days()[len(years.days()) // 2]
    month = f"BETWEEN '{first}' AND '{first + timedelta(days=30)}'"
    asked = {
        f"{table}, a {span}": query
        for table in _TABLES
        for span, query in (
            ("day", f"FROM {table} WHERE delivery_day = '{first}'"),
            ("month", f"SELECT max(COLUMNS(*)) FROM {table} WHERE delivery_day {month}"),
        )
    } | {"a BSP's month": _MONTH, "payments by BSP": _PAYMENTS}
    rows = []
    for what, query in asked.items():
        ways = [partial(command, years, "sql", query, "--format", "csv")]
        ways += [partial(client, years, query, own) for own in (None, site)]
        rows.append([what, *(round(seconds, 2) for seconds in medians(ways, 3))])
    return rows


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


def measure(empty: DataDirectory, month: DataDirectory, years: DataDirectory) -> list[list[object]]:
    rows: list[list[object]] = []

    def compare(what: str, small: DataDirectory, how: Callable[..., float], times: int = 5) -> None:
        beside(what, [partial(how, small), partial(how, years)], times)

    def beside(what: str, measures: list[Callable[[], float]], times: int) -> None:
        add(what, *medians(measures, times))

    def add(what: str, few: float, many: float) -> None:
        rows.append([what, round(few, 3), round(many, 3), round(many / few, 2)])

    compare("publish, beside no day", empty, lambda data: publishing(data)[0])
    _, *written = zip(publishing(empty), publishing(years), strict=True)
    for what, (few, many) in zip(("tables", "ledgers"), written, strict=True):
        add(f"publish, MB of {what}", few / 1e6, many / 1e6)
    compare("status", month, lambda data: command(data, "status", "2025-12-01", "--to", NEXT_DAY))
    compare("corrections", month, lambda data: command(data, "sql", "FROM corrections"), 1)
    compare("verify --storage", month, lambda data: command(data, "verify", "--storage"), 1)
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
            map(megabytes, years.warehouse.glob("store/*/*/*.2025-*"))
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
            for n in (0, 30, args.days)
        ]
        header = ["seconds for", "bbcm sql", f"DuckDB {duckdb.__version__}", _OLD]
        print(text.table(header, queries(sizes[-1], old_client(folder))), end="\n\n", flush=True)
        header = ["what", "a month, s", f"{args.days:,} days, s", "ratio"]
        print(text.table(header, measure(*sizes)), end="\n\n")
        print(text.table(["a year on disk", "MB"], disk(template, sizes[-1])))


if __name__ == "__main__":
    main()
