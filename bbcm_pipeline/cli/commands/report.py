"""`bbcm report`."""

from argparse import ArgumentParser, Namespace
from datetime import date
from pathlib import Path

from bbcm_pipeline.baltic.outputs.days import stored_days, stored_on
from bbcm_pipeline.baltic.outputs.report.build import TABLES, build_report, report_on_tso_figures
from bbcm_pipeline.baltic.settlement.day_versions import DayVersions
from bbcm_pipeline.baltic.tso_figures.figures import nothing_published
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.privacy import writing_file
from bbcm_pipeline.core.warehouse.warehouse import Warehouse


def add_options(command: ArgumentParser) -> None:
    options.add_days(command)
    command.add_argument("--out", metavar="FILE", type=Path, required=True, help="such as day.html")
    options.add_flag(command, "--public", "only prices, volumes, CZC and totals")
    options.add_result_version(command)
    options.add_source(command, "ours, if any of the days has a result")


def execute(data: DataDirectory, args: Namespace) -> int:
    days = options.days_of(args)
    if args.source == "tso" and args.result_version:
        raise options.UsageError("--version is for our results. Leave it out, or --source")
    ledger = Warehouse(data.warehouse).ledger(days)
    has_ours = args.result_version or any(DayVersions.within(ledger, day).of for day in days)
    usual = "tso" if data.tso_figures.is_dir() and not has_ours else "ours"
    if (args.source or usual) == "tso":
        _write_on_tso_figures(data, days, args.out)
    else:
        write_report(data, days, args.out, args.public, args.result_version)
    print(args.out)
    return 0


def write_report(
    data: DataDirectory, days: list[date], out: Path, public: bool, version: int | None = None
) -> None:
    with stored_days(data, days, TABLES, version) as stored, writing_file(data, out):
        build_report(stored, days, public, data.provenance(days[0], days[-1])).write(out)


def _write_on_tso_figures(data: DataDirectory, days: list[date], out: Path) -> None:
    # Dagster is slow to import, and our own results need none.
    from bbcm_pipeline.orchestration.evaluation import stage_tso_figures

    if not data.tso_figures.is_dir():
        raise nothing_published("prices", days)
    with show_progress("TSOs' figures: reading") as shown:
        if faults := stage_tso_figures(data, days, shown):
            raise InputError("\n".join(faults))
    with stored_on(data, days) as con, writing_file(data, out):
        report_on_tso_figures(con, days).write(out)
