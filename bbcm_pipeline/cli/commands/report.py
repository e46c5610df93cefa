"""`bbcm report`."""

from argparse import ArgumentParser, Namespace
from datetime import date
from pathlib import Path

from bbcm_pipeline.baltic.outputs.days import stored_days
from bbcm_pipeline.baltic.outputs.report.build import TABLES, build_report
from bbcm_pipeline.cli import options
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.privacy import writing_elsewhere


def add_options(command: ArgumentParser) -> None:
    options.add_days(command)
    command.add_argument("--out", metavar="FILE", type=Path, required=True, help="such as day.html")
    options.add_flag(command, "--public", "only prices, volumes, CZC and totals")
    options.add_result_version(command)


def execute(data: DataDirectory, args: Namespace) -> int:
    write_report(data, options.days_of(args), args.out, args.public, args.result_version)
    print(args.out)
    return 0


def write_report(
    data: DataDirectory, days: list[date], out: Path, public: bool, version: int | None = None
) -> None:
    span = days[0], days[-1]
    with stored_days(data, days, TABLES, version) as stored, writing_elsewhere(data, out):
        build_report(stored, *span, public, data.provenance(*span)).write(out)
