"""`bbcm report`."""

from argparse import ArgumentParser, Namespace
from datetime import date
from pathlib import Path

from bbcm_pipeline.baltic.market.calendar import days_from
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
    write_report(data, args.day, args.to or args.day, args.out, args.public, args.result_version)
    print(args.out)
    return 0


def write_report(
    data: DataDirectory,
    first: date,
    last: date,
    out: Path,
    public: bool,
    version: int | None = None,
) -> None:
    with (
        stored_days(data, days_from(first, last), TABLES, version) as days,
        writing_elsewhere(data, out),
    ):
        build_report(days, first, last, public, data.provenance(first, last)).write(out)
